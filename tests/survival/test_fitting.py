"""The fitter, against R and surpyval, and on samples that cannot support a fit."""

import shutil
import subprocess
import sys
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.survival import FAMILIES, Life, LifeModel, Lifetimes, best_fit, fit, fit_families
from bridgelife_pipelines.survival.statistics import likelihood_ratio_test, p_values
from bridgelife_pipelines.tables.survival import STATUSES
from tests.survival.lattice import ENTRY, LIFE, LIVES, LOWER, UPPER, X

# Log-likelihoods without and with covariates; intercept; coefficients; their standard errors.
SURVREG = {
    "weibull": (
        -873.8798709,
        -847.8260543,
        4.083748073,
        -3.177608681e-6,
        0.2042243576,
        4.580856e-7,
        0.05245997,
    ),
    "loglogistic": (
        -883.4379648,
        -861.8245173,
        3.888096396,
        -3.1479558e-6,
        0.2005791,
        5.311319e-7,
        0.06057822,
    ),
    "lognormal": (-886.5410388, -866.0886698, 3.843899471, -3.1458146e-6, 0.22443995, 5.61934e-7, 0.06375648),
    "exponential": (
        -945.7061206,
        -936.4430305,
        4.051318607,
        -3.927242e-6,
        0.27593953,
        1.026921e-6,
        0.1208126,
    ),
}


@pytest.mark.parametrize("family", SURVREG)
def test_agrees_with_survreg_on_raw_covariates(family):
    """m <- survreg(y ~ adt + steel, dist = family); c(m$loglik, coef(m), sqrt(diag(vcov(m)))[2:3])"""
    null, full, intercept, *expected = SURVREG[family]
    (result,) = fit_families(LIVES, X, [family])
    parameters, errors = result.model.parameters, np.sqrt(result.model.covariance.diagonal()[-2:])
    assert (result.null_log_likelihood, result.log_likelihood) == pytest.approx((null, full), abs=1e-6)
    assert np.log(parameters["scale"]) == pytest.approx(intercept, abs=1e-5)
    assert [parameters["adt"], parameters["steel"], *errors] == pytest.approx(expected, rel=1e-3)
    count = len(parameters)
    assert (result.aic, result.bic) == pytest.approx((2 * count - 2 * full, count * np.log(400) - 2 * full))
    assert likelihood_ratio_test(result)["likelihood_ratio_p_value"] == pytest.approx(
        np.exp(null - full), 1e-4, 0
    )


def test_the_interval_of_a_median_agrees_with_survreg():
    """p <- predict(survreg(y ~ adt + steel), data.frame(adt = 5000, steel = 1), "uquantile", p = 0.5,
    se.fit = TRUE); exp(p$fit + c(0, -1, 1) * qnorm(0.95) * p$se.fit)
    """
    found = fit(LIVES, "weibull", X).model.interval(Life.median_life, {"adt": 5000, "steel": 1})
    assert found == pytest.approx((61.2414472, 56.5379599, 66.3362254), rel=1e-4)


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("weibull", -769.06542675),
        ("lognormal", -791.13806980),
        ("loglogistic", -783.76781799),
        ("gamma", -776.82927207),
        ("exponential", -824.08007757),
    ],
)
def test_agrees_with_surpyval_under_delayed_entry(family, expected):
    """surpyval 0.30, on the rows with lower > 0: `-AFT(Weibull).fit(x, Z, c, t=[entry, inf]).neg_ll()`."""
    rows = LOWER > 0
    result = fit(Lifetimes.of(LOWER, UPPER, ENTRY)[rows], family, pd.DataFrame(X)[rows])
    assert result.log_likelihood == pytest.approx(expected, abs=1e-6)


def _from_r(package, name):
    """R's data sets are under the GPL, so they are read from R and not kept here."""
    script = f"library({package}); data({name}); write.csv({name})"
    done = shutil.which("Rscript") and subprocess.run(
        ["Rscript", "-e", script], capture_output=True, text=True
    )
    if not done or done.returncode:
        pytest.skip(f"R with {package} is not installed")
    return pd.read_csv(StringIO(done.stdout))


def test_agrees_with_survreg_on_bcdeter():
    data = _from_r("KMsurv", "bcdeter")
    lives, x = Lifetimes.of(data["lower"], data["upper"]), {"treated": data["treat"] == 2}
    found = [fit(lives, family, x).log_likelihood for family in ("weibull", "loglogistic", "lognormal")]
    assert found == pytest.approx([-149.756974, -153.182456, -154.280969], abs=1e-5)


def test_agrees_with_survreg_on_lung():
    data = _from_r("survival", "lung")
    lives = Lifetimes.of(data["time"], data["time"].where(data["status"] == 2))
    assert fit(lives, "weibull", data[["age", "sex"]]).log_likelihood == pytest.approx(-1147.05443, abs=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_recovers_a_truth_with_95_percent_censoring_and_traffic_in_the_hundreds_of_thousands(family):
    rng = np.random.default_rng(1)
    truth = LifeModel(
        FAMILIES[family], ("adt",), np.array([4.2, 0.0 if family == "exponential" else 0.8, -2e-6])
    )
    x = {"adt": rng.uniform(0, 400_000, 12_000)}
    life = truth.at(x).quantile(rng.uniform(size=12_000))
    end = np.quantile(life, 0.05)
    model = fit(Lifetimes.of(np.minimum(life, end), np.where(life < end, life, np.nan)), family, x).model
    assert np.all(np.abs(model.vector - truth.vector) <= 3.5 * np.sqrt(model.vector_covariance.diagonal()))


def test_aic_selects_the_true_family():
    life = np.random.default_rng(2).lognormal(4, 0.7, 3000)
    assert best_fit(fit_families(Lifetimes.of(life, life))).family == "lognormal"


def test_ten_rows_give_the_closed_form():
    ages = LIFE[:10]
    parameters = fit(Lifetimes.of(ages, ages), "lognormal").model.parameters
    assert parameters == pytest.approx(
        {"scale": np.exp(np.log(ages).mean()), "sigma": np.log(ages).std()}, 1e-5
    )


def test_constant_and_repeated_columns_are_dropped_by_name():
    result = fit(LIVES, "weibull", X | {"lanes": np.full(400, 2.0), "trucks": X["adt"] / 10})
    assert result.dropped == {"lanes": "it is constant", "trucks": "it follows from adt, steel"}
    assert result.log_likelihood == pytest.approx(SURVREG["weibull"][1], abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_group_in_which_nothing_ended_is_separation(family):
    lives = Lifetimes.of(LIFE, np.where(X["steel"], np.nan, LIFE))
    result = fit(lives, family, X)
    assert (result.status, result.model) == ("separation", None)
    assert result.reason.startswith("steel ")


@pytest.mark.parametrize("family", FAMILIES)
def test_a_flag_that_tells_every_ended_life_from_the_rest_is_separation(family):
    lives = Lifetimes.of(np.where(X["steel"], 0, LIFE), np.where(X["steel"], LIFE, np.nan))
    result = fit(lives, family, X)
    assert result.status == "separation" and "steel" in result.reason


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "exponential"])
@pytest.mark.parametrize(
    ("lower", "upper", "status"),
    [
        ([], [], "no_events"),
        (LIFE, np.nan, "no_events"),
        ([30, 40, 50], [30, np.nan, np.nan], "too_few_events"),
        (0, LIFE, "not_identified"),
        ([40] * 30, [40] * 30, "not_identified"),
        (np.where(LIFE < 50, LIFE, 0), np.where(LIFE < 50, np.nan, LIFE), "not_identified"),
    ],
    ids=["empty", "all in service", "one end", "all left-censored", "all equal", "separated by age"],
)
def test_a_hopeless_sample_gives_a_status_and_no_numbers(family, lower, upper, status):
    result = fit(Lifetimes.of(lower, upper), family)
    assert result.status == status
    assert result.reason and result.model is None


@given(
    st.lists(
        st.tuples(
            st.floats(0.01, 1e4), st.sampled_from([0, 0, 1, 50, np.nan]), st.floats(0, 1), st.integers(0, 3)
        ),
        min_size=1,
        max_size=14,
    ),
    st.sampled_from(list(FAMILIES)),
)
def test_any_small_sample_gives_a_status_or_a_finite_fit(rows, family):
    lower, width, entered, x = np.array(rows).T
    result = fit(Lifetimes.of(lower, lower + width, lower * entered), family, {"x": x})
    assert result.status in STATUSES
    assert (result.model is None) == (result.status != "ok") == bool(result.reason)
    if result.model:
        assert np.isfinite([result.log_likelihood, *result.model.parameters.values()]).all()
        assert (result.model.covariance.diagonal() > 0).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_model_is_rebuilt_from_its_reported_parameters_and_covariance(family):
    model = fit(LIVES, family, X).model
    again = LifeModel.of(family, model.parameters, model.covariance)
    np.testing.assert_allclose(again.vector_covariance, model.vector_covariance, rtol=1e-6, atol=1e-20)
    draws = again.draw(np.random.default_rng(0), 4000).at({"adt": [5000], "steel": [1]}).median_life()
    limits = model.interval(Life.median_life, {"adt": 5000, "steel": 1})[1:]
    assert np.quantile(draws, [0.05, 0.95]) == pytest.approx(limits, rel=0.02)


@pytest.mark.parametrize(("wald", "log10"), [(37.42, np.log10(9.51e-10)), (1796.7, -392 + np.log10(1.34))])
def test_p_values_match_the_deck_papers_table_3_below_the_smallest_float(wald, log10):
    found = p_values(wald, 1)
    assert found["log10_p_value"] == pytest.approx(log10, abs=0.02)
    assert found["p_value"] > 0


def test_the_api_imports_without_dagster():
    code = "import sys, bridgelife_pipelines.survival; sys.exit('dagster' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

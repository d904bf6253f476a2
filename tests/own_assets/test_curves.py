"""`bridgelife fit --measure`: against R's nlme, and known truths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridgelife_pipelines.measures.curve import Curve
from tests.own_assets.worlds import EXAMPLES, lines, roughness

ROUGHNESS, IRI = pd.read_csv(EXAMPLES / "roughness.csv"), ("--measure", "IRI", "--threshold", 170)


@pytest.mark.parametrize(
    ("form", "log_likelihood", "estimates", "errors", "variances"),
    [
        (
            "exponential",
            178.8325709 - 728.2232952,
            [4.145014, 0.05839277],
            [0.02035015, 0.002670306],
            [0.01042818, -0.0004496216, 0.0001723764, 0.00239183],
        ),
        (
            "linear",
            -563.5047417,
            [57.10953, 5.647722],
            [1.721383, 0.3231865],
            [53.39555, -5.448116, 2.915092, 27.74587],
        ),
    ],
)
def test_the_example_agrees_with_nlme(answer, form, log_likelihood, estimates, errors, variances):
    """r <- read.csv("docs/examples/roughness.csv"); sum(log(r$iri))
    m <- lme(log(iri) ~ age, r, ~ age | section_id, method = "ML")  # And iri ~ age.
    logLik(m); fixef(m); sqrt(diag(vcov(m))); getVarCov(m); m$sigma^2
    """
    found = answer("fit", EXAMPLES / "roughness.csv", *IRI, "--family", form)
    assert found["log_likelihood"] == pytest.approx(log_likelihood, abs=1e-5)
    assert list(found["parameters"].values()) == pytest.approx(estimates, rel=1e-5)
    assert list(found["standard_errors"].values()) == pytest.approx(errors, rel=1e-4)
    assert [*found["scatter"][0], found["scatter"][1][1], found["noise"]] == pytest.approx(
        variances, rel=1e-3
    )


def test_the_spread_of_lives_and_the_life_left_after_a_measurement_are_recovered(answer, file, tmp_path):
    found = answer("fit", file(roughness(1, 600)), *IRI, "--save", tmp_path / "iri.toml")
    rng = np.random.default_rng(0)
    level, slope = lines(rng, 1_000_000)
    lives = (np.log(170) - level) / slope
    assert found["family"] == "exponential"
    quantiles = [found["life"][key] for key in ("life_p10", "median_life", "life_p90", "expected_life")]
    assert quantiles == pytest.approx([*np.quantile(lives, [0.1, 0.5, 0.9]), lives.mean()], rel=0.03)
    assert found["life"]["median_life_low"] < np.median(lives) < found["life"]["median_life_high"]
    is_like = np.abs(level + 10 * slope + rng.normal(0, 0.05, len(level)) - np.log(135)) < 0.01
    left = answer("life", tmp_path / "iri.toml", "--age", 10, "--rating", 135)["median_remaining_life"]
    assert left == pytest.approx(np.median(lives[is_like]) - 10, rel=0.05)


def test_a_falling_power_curve_with_a_covariate_is_recovered(answer, file, tmp_path):
    rng = np.random.default_rng(3)
    months, is_paint = np.tile([1, 4, 9, 16, 25], 200), (np.arange(200) % 3 == 0).repeat(5)
    value = 400 + rng.normal(0, 15, 200).repeat(5) - np.where(is_paint, 60, 40) * months**0.5
    rows = {
        "line_id": np.arange(200).repeat(5),
        "age_months": months,
        "retro": value + rng.normal(0, 5, 1000),
    }
    rows["material"] = np.where(is_paint, "Paint", "Epoxy")
    options = (
        "--measure",
        "retro",
        "--threshold",
        100,
        "--covariates",
        "material",
        "--save",
        tmp_path / "m.toml",
    )
    found = answer("fit", file(pd.DataFrame(rows)), *options)
    assert (found["family"], found["parameters"]["exponent"]) == ("power", pytest.approx(0.5, abs=0.02))
    lives = [
        answer("life", tmp_path / "m.toml", f"--set=material={each}")["median_life"]
        for each in ("epoxy", "paint")
    ]
    assert lives == pytest.approx([7.5**2 / 12, 5**2 / 12], rel=0.05)


def test_a_curve_without_scatter_gives_its_own_crossing(answer, file):
    rows = pd.DataFrame({"age": np.arange(12), "pci": 100 - 4 * np.arange(12)})
    assert answer("fit", file(rows), "--measure=pci", "--threshold=55")["life"][
        "median_life"
    ] == pytest.approx(11.25)


def test_one_measurement_of_each_asset_serves_with_a_caution(answer, file):
    found = answer("fit", file(roughness(2, 1500, visits=1)), *IRI)
    assert found["life"]["median_life"] == pytest.approx(np.log(170 / 60) / 0.06, rel=0.05)
    assert found["noise"] == 0 and any("measured twice" in text for text in found["warnings"])


def test_a_form_that_fits_as_well_and_disagrees_is_named(answer, file):
    found = answer("fit", file(roughness(4, 60, visits=1)), *IRI)
    assert any("fits about as well" in text for text in found["warnings"])


@pytest.mark.parametrize("code", [9999, -999])
def test_a_code_for_no_value_is_left_out(answer, file, code):
    found = answer("fit", file(ROUGHNESS.to_csv(index=False) + f"x,5,{code}\n"), *IRI, "--family=exponential")
    assert "far from all others of its age are left out: 1, the first on line 162" in found["warnings"][0]
    assert found["parameters"]["slope"] == pytest.approx(0.05839277, rel=1e-5)


@pytest.mark.parametrize(
    ("rows", "options", "status", "cause"),
    [
        (ROUGHNESS, "--measure iri", 2, "needs a threshold"),
        (ROUGHNESS, "--measure rut --threshold 1", 2, "has no column rut"),
        (ROUGHNESS, "--measure iri --threshold 2.7", 2, "already past the threshold"),
        (ROUGHNESS, "--measure iri --threshold 170 --family weibull", 2, "one of linear"),
        (ROUGHNESS, "--measure iri --threshold 170 --scale a,b", 2, "scale does not apply"),
        (ROUGHNESS, "", 1, "a column named as the measure"),
        (ROUGHNESS.assign(age=-1), "--measure iri --threshold 170", 1, "line 2: age is not from 0"),
        (ROUGHNESS.assign(age=5), "--measure iri --threshold 170", 1, "two ages or more"),
        (
            ROUGHNESS.assign(iri="rough"),
            "--measure iri --threshold 170",
            1,
            "line 2: iri 'rough' is not a number",
        ),
        (ROUGHNESS.assign(iri=None), "--measure iri --threshold 170", 1, "two ages or more"),
        (
            ROUGHNESS.assign(iri=[90, 110, 110, 90] * 40),
            "--measure iri --threshold 170",
            1,
            "no clear change",
        ),
        (ROUGHNESS[:5], "--measure iri --threshold 170", 1, "needs 8 measurements"),
    ],
)
def test_bad_input_names_the_cause(cli, file, rows, options, status, cause):
    done = cli("fit", file(rows), *options.split())
    assert (done.returncode, done.stdout) == (status, "")
    assert cause in done.stderr


@given(
    st.floats(-3, 3), st.floats(0, 2), st.floats(0, 2), st.floats(-1, 1), st.floats(0.3, 3), st.floats(0, 10)
)
def test_no_life_that_has_ended_starts_again(slope, level_sd, slope_sd, correlation, exponent, since):
    scatter = np.outer([level_sd, slope_sd], [level_sd, slope_sd]) * [[1, correlation], [correlation, 1]]
    curve = Curve(False, (), np.zeros(1), np.array([slope]), exponent, scatter)
    survival = np.exp(curve.log_survival(curve.path({}), 5, 1, since, since + np.linspace(0, 50, 200)))
    assert np.diff(survival).max() <= 1e-9

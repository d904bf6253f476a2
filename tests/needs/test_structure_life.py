"""The sufficiency regression, the climate scenarios and the tornado, against R and NCHRP 713."""

import numpy as np
import pandas as pd
import pytest

from bridgelife_pipelines.climate.change import draw_changes
from bridgelife_pipelines.climate.sensitivity import Subject, climate_rows, tornado
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.structure_life.model import covariates_of, margin_of_life, read_structure_models
from tests.needs.networks import YEAR, bridges, fit_tables, supplied

SCENARIOS = Settings().climate.all_scenarios


def network(factor=1.0):
    """3,000 bridges with Weibull lives."""
    rng, count = np.random.default_rng(4), 3000
    age, length = rng.integers(1, 100, count), rng.integers(6, 300, count)
    nhs, urban, steel = rng.integers(2, size=(3, count))
    scale = 70 * factor * np.exp(-0.0005 * length + 0.1 * (1 - urban) - 0.2 * nhs - 0.15 * steel)
    life = scale * rng.weibull(2.6, count)
    facts = {"length_m": length, "is_nhs": nhs, "is_urban": urban, "material_code": 1 + 2 * steel}
    return bridges(count, age_years=age, life=life, computed_sufficiency_rating=50.0 + (life > age), **facts)


def history(today, **columns):
    """Inspections every second year for 12 years, of the bridges that stood by then."""
    past = today.loc[today.index.repeat(7)].assign(ago=np.tile(np.arange(12, -1, -2), len(today)))
    past["age_years"] -= past["ago"]
    past["inspection_date"] = pd.to_datetime((YEAR - past["ago"]).astype(str))
    return past[past["age_years"] > 0].assign(**columns).reset_index(drop=True)


def parameters(tables):
    return tables["structure_life_parameters"].set_index("parameter")


def subject(frame, **outside):
    ((name, model),) = read_structure_models(fit_tables(frame, **outside).__getitem__).items()
    return Subject(
        {"model": name}, model.regression, covariates_of(frame, supplied(frame, **outside)), model.borrowed
    )


def test_one_file_agrees_with_r_survreg():
    """survreg(Surv(ifelse(ended, NA, age), ifelse(ended, age, NA), type = "interval2")
    ~ length_m + is_rural + is_nhs + is_steel), on `network()`."""
    tables = fit_tables(network())
    model, rows = tables["structure_life_models"].iloc[0], parameters(tables)
    fitted = rows.loc[["length_m", "is_rural", "is_nhs", "is_steel"]]
    assert (model["status"], model["design"]) == ("ok", "current_status")
    assert [model["null_log_likelihood"], model["log_likelihood"]] == pytest.approx([-1190.3177, -1123.9617])
    assert fitted["estimate"].tolist() == pytest.approx(
        [-0.00052328, 0.0945436, -0.2061568, -0.1567447], 1e-3
    )
    assert fitted["standard_error"].tolist() == pytest.approx(
        [0.00014464, 0.0243926, 0.0245312, 0.0244386], 1e-3
    )
    assert rows.loc["shape", "estimate"] == pytest.approx(2.5877709, 1e-4)
    # R has no climate terms, so its intercept is ours at the reference climate.
    assert np.log(rows.loc["scale", "estimate"]) - 0.628e-2 * 49 - 0.167e-2 * 43 == pytest.approx(
        4.288809, 1e-4
    )


def test_a_history_recovers_the_truth():
    today = network()
    past = history(today, computed_sufficiency_rating=lambda rows: 50.0 + (rows["life"] > rows["age_years"]))
    tables = fit_tables(today, past)
    rows = parameters(tables).loc[["shape", "length_m", "is_rural", "is_nhs", "is_steel"]]
    assert tables["structure_life_models"].loc[0, "design"] == "panel"
    assert (abs(rows["estimate"] - [2.6, -0.0005, 0.1, -0.2, -0.15]) < 3 * rows["standard_error"]).all()


def test_renewal_ends_a_culverts_life():
    today = network().assign(is_culvert=True, culvert_rating=7)
    past = history(today, life_number=lambda rows: 1 + (rows["life"] <= rows["age_years"]))
    past = past[past.groupby("bridge_id")["life_number"].transform("min") == 1].reset_index(drop=True)
    past.loc[past["life_number"] == 2, "age_years"] = np.nan
    tables = fit_tables(today, past)
    assert (
        tables["structure_life_models"].loc[0, "event_count"]
        == (past.groupby("bridge_id")["life_number"].nunique() == 2).sum()
    )
    assert parameters(tables).loc["shape", "estimate"] == pytest.approx(2.6, abs=0.3)


def test_fhwas_rating_stands_in_for_the_computed_one():
    frame = bridges(3, computed_sufficiency_rating=[60, np.nan, np.nan], sufficiency_rating=[40, 45, np.nan])
    np.testing.assert_array_equal(margin_of_life(frame), [10, -5, np.nan])


@pytest.mark.parametrize(
    ("spread", "source", "estimate"), [(8, "fitted", -0.02), (1, "published", -0.628e-2)]
)
def test_climate_is_fitted_only_where_it_varies(spread, source, estimate):
    rng = np.random.default_rng(5)
    temperature, soil = rng.normal(55, spread, 3000), rng.integers(2, size=3000)
    today = network(np.exp(-0.02 * (temperature - 55) - 0.3 * soil))
    rows = parameters(fit_tables(today, temperature_f=temperature, is_salty=soil))
    assert rows.loc["temperature_f", "source"] == source
    assert rows.loc["temperature_f", "estimate"] == pytest.approx(estimate, rel=0.15)
    assert rows.loc["is_salty", "estimate"] == pytest.approx(-0.3, abs=0.06)


def test_the_published_model_stands_in_and_says_why():
    model = fit_tables(bridges(5))["structure_life_models"].iloc[0]
    assert model["status"] == "published_model" and "no life has ended" in model["reason"]


@pytest.mark.parametrize(
    ("structure", "today", "low", "high"),
    [
        ({}, 56.86, (55.77, 55.06, 56.50, 0.9931), (55.70, 55.00, 56.40, 0.9947)),
        (
            {"is_culvert": True, "culvert_rating": 7, "material_code": 1, "length_m": 15},
            50.18,
            (50.03, 49.42, 50.64, 0.6557),
            (50.09, 49.39, 50.81, 0.5871),
        ),
    ],
)
def test_the_reports_climate_results(structure, today, low, high):
    """Sections 6.3.1.1 and 6.3.1.2. The scenarios' standard deviations were chosen to give these limits;
    the medians and the probabilities are free checks."""
    current, *changed = climate_rows(subject(bridges(1, **structure)), SCENARIOS)
    assert current["median_life_years"] == pytest.approx(today, abs=0.005)
    assert np.isnan(current["median_life_low_years"])
    assert "NCHRP 713's coefficient, no data" in current["climate_basis"]
    for row, printed in zip(changed, (low, high), strict=True):
        lives = [row[f"median_life{part}_years"] for part in ("", "_low", "_high")]
        assert lives == pytest.approx(printed[:3], abs=0.03)
        assert row["probability_shorter_life"] == pytest.approx(printed[3], abs=0.01)


def test_a_fitted_models_interval_holds_its_standard_errors():
    tables = fit_tables(network())
    current = climate_rows(subject(network()), SCENARIOS)[0]
    for name in ("median_life_years", "median_life_low_years", "median_life_high_years"):
        assert current[name] == pytest.approx(tables["structure_life_models"].loc[0, name], rel=0.003)


def test_the_changes_have_the_reports_copula():
    changes = draw_changes(SCENARIOS["low"], np.random.default_rng(0), 20_000)
    assert changes.mean(axis=0) == pytest.approx([2.6, 4])
    assert np.corrcoef(changes.T)[0, 1] == pytest.approx(0.5643, abs=0.015)


def test_the_reports_tornado():
    """Section 6.2.1, around Table 6-1's assumed values."""
    frame = bridges(41)
    normals = {
        "temperature_f": np.repeat([50, 51, 53], [5, 31, 5]),
        "precipitation_in": np.repeat([38, 43, 51], [5, 31, 5]),
    }
    swings = {row["covariate"]: row["swing_years"] for row in tornado(subject(frame, **normals), 2)}
    printed = {"is_nhs": 4.05, "is_corrosive_soil": 3.34, "is_rural": 2.64, "is_steel": 2.04}
    printed |= {"precipitation_in": 1.22, "temperature_f": 1.04, "length_m": 0}
    assert list(swings) == list(printed)
    assert swings == pytest.approx(printed, abs=0.02)


def test_a_bar_that_ends_far_beyond_the_data_is_withheld():
    widest = tornado(subject(network()), extrapolation_limit=0.1)[0]
    assert np.isnan([widest["life_at_low_years"], widest["swing_years"]]).all()
    assert (widest["covariate"], widest["swing_rank"]) == ("is_nhs", 1)

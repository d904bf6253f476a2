"""The survival tables, from synthetic files with a known truth and from real ones."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.rows import read_flows
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.survival import Life, fit
from bridgelife_pipelines.survival.bridge_lives import bridge_life_table
from bridgelife_pipelines.survival.fitted import FittedModels
from bridgelife_pipelines.survival.samples import as_lifetimes
from bridgelife_pipelines.survival.without_work import WithoutWork
from bridgelife_pipelines.synthetic import Truth, write_files
from tests.support import Pipeline

DECKS = "component == 'deck' and threshold == 5"
OHIO = {
    "components": ["deck", "superstructure"],
    "thresholds": [5],
    "covariates": {"superstructure": ["length_m", "deck_area_m2", "is_steel", "soil"]},
}


def _pipeline(folder, bridges, years, **sections):
    files = write_files(folder / "files", {"OH": bridges}, years)
    return Pipeline.of(folder / "home", files, Settings.model_validate(sections))


@pytest.fixture(scope="module")
def ohio(tmp_path_factory):
    pipeline = _pipeline(tmp_path_factory.mktemp("ohio"), 2500, range(2008, 2024), survival=OHIO)
    return lambda table: pipeline.table(table, "OH")


def test_the_default_design_recovers_the_synthetic_median(ohio):
    models = ohio("survival_models").query(f"{DECKS} and is_selected").set_index("design")
    truth = Truth().median_life_years("deck", 5)
    assert models["is_default_design"].to_dict() == {
        "rating_equals": False,
        "current_status": False,
        "corrected_status": False,
        "panel": True,
    }
    assert models.loc["panel", "median_life_years"] == pytest.approx(truth, rel=0.06)
    assert models.loc["panel", "rmse"] < 0.03
    assert models.loc["current_status", "median_life_years"] > 1.3 * truth


def test_each_sample_selects_its_least_aic_among_seven_families(ohio):
    for _, fits in ohio("survival_models").groupby(["component", "design"]):
        assert len(fits) == 7
        assert fits.loc[fits["is_selected"], "aic"].tolist() == [fits["aic"].min()]


def test_exclusions_account_for_every_bridge(ohio):
    sizes = ohio("lifetimes").groupby(["component", "design"]).size()
    for (component, design), steps in ohio("survival_exclusions").groupby(["component", "design"]):
        assert steps["remaining_count"].iloc[-1] == sizes[component, design]
        if design != "panel":
            assert steps["excluded_count"].sum() + sizes[component, design] == len(ohio("bridges"))


def test_a_correlated_or_unknown_covariate_is_dropped_with_its_reason(ohio):
    sample = "component == 'superstructure' and design == 'panel'"
    reasons = ohio("survival_variables").query(sample).set_index("variable")["drop_reason"].dropna()
    lives = ohio("lifetimes").query(sample)
    correlation = lives["length_m"].corr(lives["deck_area_m2"])
    assert reasons.to_dict() == {
        "deck_area_m2": f"its correlation with length_m is {correlation:.2f}",
        "soil": "no bridge in the sample has a value for it",
    }
    matrix = ohio("survival_correlations").query(sample).set_index(["variable", "other_variable"])
    assert matrix.loc[("length_m", "deck_area_m2"), "correlation"] == pytest.approx(correlation)
    steel = ohio("survival_parameters").query(f"{sample} and parameter == 'is_steel' and family == 'weibull'")
    assert steel["estimate"].item() < 0 and steel["p_value"].item() < 0.05


@pytest.mark.parametrize("family", ["hypertabastic", "exponential", "gompertz"])
def test_a_model_rebuilt_from_its_rows_is_the_fit_to_the_lifetimes_table(ohio, family):
    lives = ohio("lifetimes").query(f"{DECKS} and design == 'current_status'")
    direct = fit(as_lifetimes(lives), family, lives[["deck_area_m2", "adt"]]).model
    rebuilt = FittedModels.read(ohio).get("deck", 5, "current_status", family).model
    bridge = {"deck_area_m2": 900, "adt": 20_000}
    assert rebuilt.interval(Life.median_life, bridge) == pytest.approx(
        direct.interval(Life.median_life, bridge), 1e-3
    )


def test_conditional_life_follows_its_definitions(ohio):
    table = ohio("conditional_life").query(f"{DECKS} and design == 'panel'")
    assert table["profile"].nunique() == 2 + 4 * 5
    rows = table.query("profile == 'median'").set_index("age_years")
    survival, conditional = rows["survival"], rows["conditional_expected_life_years"]
    assert survival[0] == 1 and survival.is_monotonic_decreasing and conditional.is_monotonic_increasing
    np.testing.assert_allclose(rows["unconditional_expected_life_years"], survival * conditional)
    assert rows.loc[30, "conditional_survival_20y"] == pytest.approx(survival[50] / survival[30])
    assert rows.loc[40, "density"] == pytest.approx((survival[39] - survival[41]) / 2, rel=0.01)
    assert rows.loc[0, "expected_life_years"] == pytest.approx(np.trapezoid(survival), rel=0.02)
    for low in table.filter(like="_low").columns:
        aged = table[table["age_years"] > 0]
        assert aged[low.replace("_low", "")].between(aged[low], aged[low.replace("_low", "_high")]).all(), low
    deciles = ohio("life_summaries").query(f"{DECKS} and design == 'panel' and profile == 'median'")
    ages = deciles.set_index("quantity")["life_years"][["p10", "p50", "p90"]]
    assert np.interp(ages, survival.index, survival) == pytest.approx([0.9, 0.5, 0.1], abs=0.001)


def test_every_rated_component_has_its_own_conditional_life(ohio):
    table, bridges = ohio("bridge_conditional_life"), ohio("bridges").set_index("bridge_id")
    assert len(table) == sum(bridges[f"{name}_rating"].count() for name in CONDITION_COMPONENTS)
    assert set(table["threshold"]) == {5}
    assert table.filter(regex="survival|life").notna().all(axis=None)
    assert set(table.query("component == 'culvert'")["status"]) <= {"national", "at_threshold", "unknown_age"}

    decks = table.query("component == 'deck'").set_index("bridge_id")
    has_ended = bridges.loc[decks.index, "deck_rating"] <= 5
    assert ((decks["status"] == "at_threshold") == has_ended).all()
    assert (decks[has_ended].filter(regex="survival|life") == 0).all(axis=None)
    model = FittedModels.read(ohio).get("deck", 5).model
    for name, row in decks.query("status == 'ok'").sample(10, random_state=0).iterrows():
        survival, age = model.at(bridges.loc[name]).survival, row["age_years"]
        assert row["conditional_survival_10y"] == pytest.approx(survival(age + 10) / survival(age))
        left = quad(survival, age, 1000)[0] / survival(age)
        assert row["expected_remaining_life_years"] == pytest.approx(left, abs=0.01)
        assert survival(age + row["median_remaining_life_years"]) == pytest.approx(survival(age) / 2, 1e-3)


def _without_work(ohio, bridges):
    return WithoutWork(read_flows(lambda name, _: ohio(name)), bridges, Settings(survival=OHIO).survival)


def test_a_bridge_of_unknown_age_takes_the_median_of_the_others(ohio):
    sound = ohio("bridges").query("deck_rating > 5")
    copies = sound.iloc[[0] * 4].assign(age_years=[10, 30, 70, np.nan])
    table = bridge_life_table(_without_work(ohio, copies), FittedModels.read(ohio))
    decks = table.query("component == 'deck'")
    assert decks["status"].tolist() == ["ok", "ok", "ok", "unknown_age"]
    assert decks["conditional_survival_10y"].iloc[3] == decks["conditional_survival_10y"].iloc[1]


def test_a_component_without_a_model_follows_the_flows_too(ohio):
    stand_in = _without_work(ohio, ohio("bridges")).stand_in("culvert", 5)
    assert stand_in.model.at().median_life() == pytest.approx(
        Truth().median_life_years("culvert", 5), rel=0.15
    )


def test_conditional_curves_are_the_survivors_own_and_refits_agree(ohio):
    sample = f"{DECKS} and design == 'rating_equals'"
    ages = ohio("lifetimes").query(sample)["upper_age_years"]
    curve = ohio("survival_curves").query(f"{sample} and survived_age_years == 40").set_index("age_years")
    assert curve.loc[60, "survival"] == pytest.approx((ages > 60).sum() / (ages > 40).sum())
    refits = ohio("survival_refits").query(sample).set_index("survived_age_years")
    assert refits["sample_size"].to_dict() == {age: (ages > age).sum() for age in range(20, 51, 5)}
    assert refits["rmse"].max() < 0.05


def test_a_users_covariate_enters_the_fit(tmp_path):
    files = write_files(tmp_path / "files", {"OH": 1200}, range(2023, 2024))
    bridges = Pipeline.of(tmp_path / "home", files).table("bridges", "OH")
    salt = np.random.default_rng(0).normal(size=len(bridges)) + (bridges["deck_rating"].fillna(9) <= 5)
    bridges[["state", "bridge_id"]].assign(salt=salt).to_csv(tmp_path / "salt.csv", index=False)
    survival = {"components": ["deck"], "families": ["weibull"], "covariates": {"deck": ["salt"]}}
    settings = Settings.model_validate(
        {"climate": {"covariate_files": [tmp_path / "salt.csv"]}, "survival": survival}
    )
    pipeline = Pipeline.of(tmp_path / "home", [], settings)
    model = FittedModels.read(lambda table: pipeline.table(table, "OH")).get("deck", 5)
    assert model.model.parameters["salt"] < 0
    assert "corrected_status" in model.description


def test_a_state_of_one_bridge_says_why_it_has_no_models(tmp_path):
    pipeline = _pipeline(tmp_path, 1, range(2020, 2024))
    models = pipeline.table("survival_models", "OH")
    assert len(models) == 4 * 2 * 4 * 7
    assert models["reason"].notna().all() and not models["is_selected"].any()
    assert pipeline.table("conditional_life", "OH").empty
    assert {note["status"] for note in pipeline.notes("survival_models", "OH")} == {"insufficient_data"}


def _real_decks(real, state, design):
    return real.table("lifetimes", state).query(f"{DECKS} and design == @design")


def test_marylands_decks_under_two_designs(real):
    exact, censored = (_real_decks(real, "MD", design) for design in ("rating_equals", "current_status"))
    assert (len(exact), len(censored)) == (379, 2743)
    medians = [fit(as_lifetimes(each), "weibull").model.at().median_life() for each in (exact, censored)]
    assert medians == pytest.approx([60.4, 77.2], abs=0.05)


def test_wisconsins_decks_of_2019_are_close_to_the_papers(real):
    decks = _real_decks(real, "WI", "rating_equals")
    assert (len(decks), round(decks["upper_age_years"].mean(), 1)) == (1205, 56.5)
    parameters = fit(as_lifetimes(decks), "hypertabastic").model.parameters
    assert parameters == pytest.approx({"alpha": 1.143e-3, "beta": 1.928}, rel=5e-4)


def test_medians_beyond_marylands_ages_are_flagged_or_withheld(real):
    models = real.table("survival_models", "MD").query("is_selected")
    models = models.set_index(["component", "threshold", "design"])
    assert not models.loc[("deck", 5, "panel"), "is_extrapolated"]
    assert models.loc[("culvert", 5, "current_status"), "is_extrapolated"]
    assert pd.isna(models.loc[("deck", 4, "current_status"), "median_life_years"])
    assert "long_intervals" in {note["status"] for note in real.notes("survival_models", "MD")}

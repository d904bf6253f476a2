"""Lives without work: against synthetic networks with a known truth, and against the forecast itself."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bridgelife_pipelines.calculator.inputs import complete
from bridgelife_pipelines.forecast.rows import read_flows
from bridgelife_pipelines.settings.survival import SurvivalSettings
from bridgelife_pipelines.survival import Life
from bridgelife_pipelines.survival.model_tables import models_in_use
from bridgelife_pipelines.survival.without_work import WithoutWork
from bridgelife_pipelines.synthetic import Truth
from bridgelife_pipelines.synthetic.simulation import Network
from bridgelife_pipelines.tables.survival import MOST_HAZARD, MOST_YEARS
from tests.forecast.states import State, records_of

BUSY = Truth(
    repair_probabilities=(0.3, 0.3, 0.3, 0.3, 0.2, 0.05, 0.01, 0, 0, 0),
    replacement_probabilities=(0.3, 0.3, 0.3, 0.3, 0.2, 0.02, 0, 0, 0, 0),
)
SHRUNK = "one pair of files goes only most of the way from the nation's lives, which are longer"
DECKS = SurvivalSettings(
    components=["deck"], families=["weibull", "gamma"], covariates={"deck": ["is_steel"]}
)


def history(truth, count, years, seed=0):
    records = records_of(Network("OH", count, seed, truth), range(years[0], years[-1] + 1))
    return records[records["year"].isin(years)]


def models_of(records, settings=DECKS):
    state = State.of(records)
    flows = read_flows(lambda name, _: state.table(name))
    return models_in_use(WithoutWork(flows, state.table("bridges"), settings), state.table("inspections"))


def medians(records, settings=DECKS, **covariates):
    """By component and threshold: the median life and its limits."""
    return {
        key: each.model.interval(Life.median_life, complete(each.inputs, covariates)[0])
        for key, each in models_of(records, settings).items()
    }


@pytest.mark.parametrize(
    ("truth", "years", "tolerance"),
    [
        (BUSY, range(2006, 2026, 2), 0.07),
        (Truth(), range(2015, 2026, 10), 0.1),
        pytest.param(
            Truth(), range(2015, 2026, 10), 0.07, marks=pytest.mark.xfail(reason=SHRUNK, strict=True)
        ),
    ],
    ids=["much work", "two files ten years apart", "the same, as closely as many files"],
)
def test_panel_lives_are_the_lives_without_work(truth, years, tolerance):
    adt = Network("OH", 8000, 0, truth).sites["adt"][:500]
    models = models_of(history(truth, 8000, years))
    for threshold in (5, 4):
        for is_steel in (0, 1):
            true = truth.median_life_years("deck", threshold, truth.pace(adt, is_steel))
            found = models["deck", threshold].model.at({"is_steel": is_steel}).median_life()
            assert found == pytest.approx(true, rel=tolerance)


def test_a_countys_intervals_hold_the_truth():
    truth, errors = Truth(traffic_effect=0), []
    true = truth.median_life_years("deck", 4)
    settings = DECKS.model_copy(update={"thresholds": (4,)})
    for seed in range(30):
        records = history(truth, 400, range(2015, 2026, 2), seed)
        median, _, high = medians(records, settings, is_steel=0)["deck", 4]
        errors.append(np.log(median / true) / np.log(high / median) * 1.645)
    assert np.mean(np.abs(errors) < 1.645) >= 0.8
    assert 0.6 < np.std(errors) < 1.4


def test_a_renumbering_that_loses_every_bridge_does_not_pass_for_deterioration():
    records = history(Truth(), 2000, range(2014, 2026, 2))
    numbers = records["structure_number"].mask(records["year"] < 2020, "old" + records["structure_number"])
    panel = DECKS.model_copy(update={"default_design": "panel"})
    broken = medians(records.assign(structure_number=numbers), panel)
    for key, (median, _, _) in medians(records).items():
        assert broken[key][0] == pytest.approx(median, rel=0.04)


def test_one_file_covers_the_truth_and_follows_it_part_of_the_way_from_the_nation():
    found, held = [], []
    for factor in (0.6, 0.85, 1, 1.2, 1.5):
        drops = {name: tuple(factor * p for p in each) for name, each in Truth().drop_probabilities.items()}
        truth = replace(Truth(traffic_effect=0), drop_probabilities=drops)
        lives = medians(history(truth, 3000, [2025]), is_steel=0)
        held += [low < truth.median_life_years(*key) < high for key, (_, low, high) in lives.items()]
        found.append(lives["deck", 4][0])
    assert np.mean(held) >= 0.8
    assert found == sorted(found, reverse=True) and found[0] > 1.2 * found[-1]


def test_the_intervals_from_any_one_year_of_massachusetts_hold_the_long_record(real):
    settings, records = SurvivalSettings(), real.table("records", "MA").drop(columns="state")
    long = medians(records, settings)
    held = [
        low <= long[key][0] <= high
        for _, rows in records.groupby("year")
        for key, (_, low, high) in medians(rows, settings).items()
    ]
    assert len(held) == 8 * 12 and np.mean(held) >= 0.9


@pytest.mark.parametrize("state", ["MA", "MD", "AK"])
def test_the_typical_life_is_when_the_forecast_has_half_of_the_new_decks_there(real, state):
    records = real.table("records", state).drop(columns="state")
    records = records.assign(structure_number=real.table("bridge_links", state)["bridge_id"])
    today = State.of(records, forecast={"horizons_years": [40]})
    decks = today.table("bridge_forecasts").query("component == 'deck' and future == 'do_nothing'")
    new = decks.merge(
        today.table("bridges").query("age_years <= 5 and year_reconstructed.isna()"), on="bridge_id"
    )
    fallen = new[[f"p{rating}" for rating in range(6)]].sum(axis=1).mean()
    model = models_of(records, SurvivalSettings())["deck", 5]
    life = model.model.at(model.values_for(new))
    assert len(new) > 30 and 1 - life.survival(new["age_years"].to_numpy() + 40).mean() == pytest.approx(
        fallen, abs=0.05
    )


@pytest.mark.parametrize("state", ["AL", "MD", "AK"])
def test_what_the_data_cannot_bound_is_null(real, state):
    tables = ("conditional_life", "life_summaries", "survival_models", "bridge_conditional_life")
    lives = pd.concat(
        real.table(name, state).filter(regex="(life|dividend).*_years$").stack() for name in tables
    )
    assert 100 < lives.max() <= MOST_YEARS
    assert real.table("conditional_life", state).filter(like="hazard").max(axis=None) <= MOST_HAZARD
    scales = real.table("survival_parameters", state).query("parameter == 'scale' and estimate > @MOST_YEARS")
    assert (scales["standard_error"] < scales["estimate"]).all()

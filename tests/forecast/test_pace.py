"""How far a state's own record moves its flows, on synthetic networks whose pace is known."""

import numpy as np
import pandas as pd
import pytest

from bridgelife_pipelines.forecast.rows import read_flows
from bridgelife_pipelines.synthetic.simulation import Network
from bridgelife_pipelines.synthetic.truth import Truth
from tests.forecast.states import State, records_of, undated

PARTS = ["deck_rating", "superstructure_rating", "substructure_rating"]


@pytest.fixture(scope="module")
def records():
    return records_of(Network("MD", 4000, 5, Truth()), range(2008, 2021))


def with_wave(records, year):
    """From that year on, inspectors rate a quarter of the bridges a point lower."""
    is_lower = (records["inspection_date"] >= f"{year - 1}-04-01") & (
        records["structure_number"].astype(int) % 8 < 2
    )
    return records.assign(**{part: (records[part] - is_lower.astype(int)).clip(0) for part in PARTS})


def flows_of(records):
    state = State.of(records)
    return read_flows(lambda name, _: state.table(name))


def falls(records):
    """The mean log-odds that a deck rated 5 to 8 falls."""
    return flows_of(records).estimates[2, 0, 5:9].mean()


def test_a_wave_moves_a_short_record_part_of_the_way_and_a_long_one_less(records):
    waved = with_wave(records, 2020)
    short, long = (
        falls(waved[waved["year"] >= first]) - falls(records[records["year"] >= first])
        for first in (2019, 2008)
    )
    fallen = [
        sum(
            (rows.pivot(index="structure_number", columns="year", values=part).diff(axis=1)[2020] < 0).sum()
            for part in PARTS
        )
        for rows in (records, waved)
    ]
    assert 0.1 < short < np.log(fallen[1] / fallen[0]) and long < short / 2


def test_swings_are_found_where_there_are_any(records):
    assert flows_of(with_wave(records, 2016)).fall_swing > 5 * flows_of(records).fall_swing


def test_a_rating_that_changes_under_an_old_date_counts():
    ratings = 5 + np.arange(2000) % 4
    first = undated(2019, deck_rating=ratings).assign(is_inspection_date_assumed=False)
    is_inspected = np.arange(2000) < 1000
    second = first.assign(
        year=2020, inspection_date=np.where(is_inspected, pd.Timestamp(2020, 1, 1), pd.Timestamp(2019, 1, 1))
    )
    changed = second.assign(deck_rating=ratings - (np.arange(2000) >= 1800))
    assert falls(pd.concat([first, changed])) > falls(pd.concat([first, second])) + 0.5


def test_the_outlook_counts_the_bridges_that_are_added_and_removed(records):
    """Replaced bridges get new numbers, and the network grows by a hundredth a year."""
    rows = records.assign(structure_number=records["structure_number"] + records["year_built"].astype(str))
    new = [
        undated(
            year, year_built=[built] * 40, deck_area_m2=2000, **dict.fromkeys(PARTS, 9 - (year - built > 2))
        ).assign(structure_number=lambda f, built=built: f"new{built}" + f["structure_number"])
        for built in range(2009, 2021)
        for year in range(built, 2021)
    ]
    rows = pd.concat([rows, *new])
    flows = flows_of(rows[rows["year"] <= 2015])
    assert flows.removal_share[0] > 0.7 and flows_of(records).removal_share[0] < 0.1
    assert flows.growth[0] == pytest.approx(0.007, abs=0.003) and flows.growth[1] > 2 * flows.growth[0]

    state = State.of(rows, forecast={"backtest_horizons_years": [5]})
    row = (
        state.table("backtest_scores").query("component == 'bridge' and method == 'as_maintained'").squeeze()
    )
    counted = state.table("condition_history").query("system == 'all' and year == 2020").squeeze()
    for name in ("good", "poor"):
        assert row[f"observed_{name}_share"] == pytest.approx(counted[f"{name}_share"])
        assert row[f"forecast_{name}_share"] == pytest.approx(counted[f"{name}_share"], abs=0.015)

"""The NHS against its targets and the federal limit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.special import expit, logit

from bridgelife_pipelines.forecast.federal_limit import chance_of_run, yearly_correlations, years_over_before
from bridgelife_pipelines.forecast.outlook import share_of
from bridgelife_pipelines.forecast.prediction import Prediction
from bridgelife_pipelines.report.results import Results
from bridgelife_pipelines.report.sections import federal


def test_independent_years_are_tosses_of_a_coin():
    """Of the 2ⁿ ways to toss it, 1, 3, 8, 20 and 47 hold three heads in a row (OEIS A050231)."""
    exact = [0, 0, 1 / 8, 3 / 16, 8 / 32, 20 / 64, 47 / 128]
    assert chance_of_run(np.full(7, 0.5), np.zeros(6), 0) == approx(exact, abs=0.01)


def test_past_years_count():
    over, same = np.array([1, 0.6, 0.3, 0.3]), np.ones(3)
    found = [list(chance_of_run(over, same, before)) for before in (0, 1, 2)]
    assert found == [approx([0, 0, 0.3, 0.3]), approx([0, 0.6, 0.6, 0.6]), [1] * 4]
    shares = {"year": [2015, 2017, 2018, 2019, 2020], "poor_deck_area_share": [0.5, 0.5, 0.5, 0.1, 0.5]}
    counts = pd.DataFrame(shares).assign(system="nhs")
    counts = pd.concat([counts, counts.assign(system="all", poor_deck_area_share=0.5)])
    assert [years_over_before(counts, year) for year in (2017, 2018, 2019, 2020)] == [0, 1, 2, 0]


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 1)), min_size=3, max_size=6))
def test_a_run_is_no_likelier_than_its_years(years):
    over, correlations = np.array(years).T
    chances = chance_of_run(over, correlations[1:], 0)
    assert (np.diff(chances) >= 0).all() and chances[2] <= over[:3].min()


@pytest.mark.parametrize(("count", "drift"), [(60, 0.05), (400, 0.12)])
def test_against_networks_simulated_bridge_by_bridge(count, drift):
    """Each bridge keeps its state with the chance 0.9, or is drawn afresh. All share a random walk."""
    rng, years, trials = np.random.default_rng(1), np.arange(11), 3000
    area, today = rng.lognormal(0, 0.8, count), np.arange(count) % 12 == 0
    poor, level, shares = np.tile(today, (trials, 1)), np.zeros((trials, 1)), []
    for _ in years:
        shares.append(expit(logit((poor @ area / area.sum()).clip(1e-9)) + level[:, 0]))
        poor = np.where(rng.random(poor.shape) < 0.9, poor, rng.random(poor.shape) < 0.11)
        level = level + drift * rng.standard_normal(level.shape)
    is_over = np.array(shares) > 0.1
    simulated = np.logical_or.accumulate(is_over[:-2] & is_over[1:-1] & is_over[2:]).mean(axis=1)

    chances, walk = 0.11 + (today - 0.11) * 0.9 ** years[:, None], drift**2 * years
    prediction = Prediction([], np.zeros(0), chances[:, None], chances[:, None])
    share, alone = (share_of(prediction, np.arange(count), each, area) for each in (walk[:, None], 0))
    correlations = yearly_correlations(alone.variance[:, 0], share.variance[:, 0], walk)
    found = chance_of_run(share.probability_above(0.1)[:, 0], correlations, 0)
    assert simulated[-1] > 0.3 and found[2:] == approx(simulated, abs=0.05)


def test_with_no_work_three_years_follow_from_the_first(owned):
    rows = owned.query("FROM network_outlook WHERE system = 'nhs' AND future = 'do_nothing' ORDER BY year")
    over, run = rows["probability_over_federal_limit"], rows["probability_three_years_over_limit"]
    assert run.iloc[-1] > 0.1 and list(run[3:]) == approx(list(over[1:-2]), abs=1e-4)


def test_targets_agree_with_the_outlooks_intervals_and_reach_the_report(owned):
    rows = owned.query(
        """FROM nhs_targets JOIN network_outlook USING (state, horizon_years)
           WHERE system = 'nhs' AND future = 'as_maintained' ORDER BY condition, horizon_years"""
    )
    assert list(zip(rows["condition"], rows["horizon_years"], strict=True)) == [
        *(("good", years) for years in (2, 10)),
        *(("poor", years) for years in (2, 4, 10)),
    ]
    (part,) = federal.parts(Results(lambda table: owned.query(f"FROM {table}")), [])
    shown = {(row[0].lower(), row[1][:4]): row for row in part.blocks[0].rows}
    for row in rows.to_dict("records"):
        mean, spread, lower = (
            row[f"{row['condition']}_deck_area_share{end}"] for end in ("", "_sd", "_lower")
        )
        size = mean * (1 - mean) / spread**2 - 1
        share = stats.beta(mean * size, (1 - mean) * size)
        assert lower in (0, approx(share.ppf(0.05)))
        # A share that rounds to its target meets it.
        met, rounding = (share.sf, -0.0005) if row["condition"] == "good" else (share.cdf, 0.0005)
        assert row["probability_met"] == approx(met(row["target_share"] + rounding))
        cells = shown[row["condition"], str(row["year"])]
        assert (cells[2], cells[4]) == (f"{mean:.1%}", f"{row['target_share']:.1%}")

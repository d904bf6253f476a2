"""The simple forecasts that every back-test is set beside."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, repeat

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.census import Census
from bridgelife_pipelines.forecast.dependence import POOR
from bridgelife_pipelines.forecast.facts import Facts
from bridgelife_pipelines.forecast.panel import Panel
from bridgelife_pipelines.forecast.paths import plain_matrices
from bridgelife_pipelines.forecast.prediction import Prediction, Roller
from bridgelife_pipelines.forecast.prior import RATINGS, USUAL_AGE, prior_step
from bridgelife_pipelines.markov.chain import LAST_AGE, band_of
from bridgelife_pipelines.markov.frequency import frequency_matrices
from bridgelife_pipelines.markov.national import national_matrices
from bridgelife_pipelines.settings.forecast import ForecastSettings

NO_CHANGE, DAMPED_TREND = "no_change", "damped_trend"

# Enough to fill the empty cells that would make the report's chain absurd, and no more.
_NCHRP_PRIOR_PAIRS = 10.0
# The slope is that of the files of the last five years, or else of the last two files.
_SLOPE_YEARS, _DAMPING = 5, 0.9


def baseline_rollers(panel: Panel, settings: ForecastSettings) -> dict[str, Roller]:
    """Each fitted to the panel's condition components."""
    stays, matrices = [], []
    for index, component in enumerate(CONDITION_COMPONENTS):
        pairs = panel.pairs(index)
        prior = prior_step(component, settings).matrices()
        matrices.append(plain_matrices(pairs, np.ones(len(pairs)), prior).astype(np.float32))
        kept = pairs.take(~pairs.is_renewal)
        columns = {"from_rating": kept.from_rating, "to_rating": kept.to_rating, "interval_years": kept.steps}
        frame = pd.DataFrame(columns).assign(age_years=panel.facts.age[kept.row])
        chain, _ = frequency_matrices(frame, national_matrices(component), _NCHRP_PRIOR_PAIRS)
        stays.append(np.einsum("bii->ib", chain).astype(np.float32))
    return {
        NO_CHANGE: _no_change,
        "nchrp713_chain": partial(_by_age_band, stays),
        "plain_matrix": partial(_by_matrix, matrices),
    }


def damped_trend(census: Census, no_change: Prediction) -> Prediction:
    """Today's poor share, moved on by its own recent slope, of which each further year gets less.

    It does not say which bridges will move. So ratings stay the same, and those on one side of the line have
    one chance of crossing it.
    """
    recent = slice(min(np.searchsorted(census.years, census.years[-1] - _SLOPE_YEARS), len(census) - 2), None)
    years, shares = census.years[recent], census.poor_shares[recent]
    slope = np.polyfit(years, shares, 1)[0] if len(years) > 1 else 0.0
    steps = (_DAMPING ** np.arange(len(no_change.classes))).cumsum()[:, None] - 1
    today, classes = shares[-1], no_change.classes.copy()
    change = (slope * steps).clip(-today, 1 - today)
    side = np.where(change > 0, 1 - classes[:, POOR], classes[:, POOR])
    classes[:, POOR] += change * side / np.nanmean(side, axis=1, keepdims=True).clip(1e-9)
    return replace(no_change, classes=classes.clip(0, 1))


def _today(facts: Facts, columns: np.ndarray) -> np.ndarray:
    return (facts.ratings.T[columns, None] == RATINGS[:, None]).astype(np.float32)


def _no_change(facts: Facts, columns: np.ndarray) -> Iterator[np.ndarray]:
    return repeat(_today(facts, columns)[None])


def _by_age_band(stays: Sequence[np.ndarray], facts: Facts, columns: np.ndarray) -> Iterator[np.ndarray]:
    mass, age = _today(facts, columns), np.nan_to_num(facts.age, nan=USUAL_AGE)
    stay = np.array(stays)[columns].take(band_of(np.arange(LAST_AGE + 1)), axis=-1)
    for year in count():
        yield mass[None]
        held = mass * stay.take((age + year).astype(int), axis=-1, mode="clip")
        held[:, :-1] += (mass - held)[:, 1:]
        mass = held


def _by_matrix(matrices: Sequence[np.ndarray], facts: Facts, columns: np.ndarray) -> Iterator[np.ndarray]:
    kept, renewed = np.array(matrices)[columns].transpose(1, 0, 3, 2)
    old = _today(facts, columns)
    new = np.zeros_like(old)
    while True:
        yield np.array([old, new])
        old, new = kept @ old, kept @ new + renewed @ (old + new)

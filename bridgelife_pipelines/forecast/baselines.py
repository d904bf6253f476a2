"""The simple forecasts that every back-test is set beside. They join components as the flows do."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, highest_rating
from bridgelife_pipelines.forecast.dependence import POOR, bridge_classes
from bridgelife_pipelines.forecast.facts import RATINGS, UNRATED
from bridgelife_pipelines.forecast.flows import Flows
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.paths import PlainMatrix
from bridgelife_pipelines.forecast.prediction import Prediction, Steps, in_files
from bridgelife_pipelines.forecast.rolling import Batch, batches
from bridgelife_pipelines.markov.chain import band_of
from bridgelife_pipelines.markov.frequency import frequency_matrices
from bridgelife_pipelines.markov.national import national_matrices

NO_CHANGE, DAMPED_TREND = "no_change", "damped_trend"

# Enough to fill the empty cells that would make the report's chain absurd, and no more.
_NCHRP_PRIOR_PAIRS = 10.0
# The slope is that of the files of the last five years, or else of the last two files.
_SLOPE_YEARS, _DAMPING = 5, 0.9


def baselines(known: Known, flows: Flows, survival: np.ndarray, horizons: list[int]) -> dict[str, Prediction]:
    """By method. `survival[position in horizons, component, bridge]` is the chance of not becoming poor."""
    matrices, stays = _fitted(known)

    def rolled(step: Callable[[np.ndarray, Batch, int], np.ndarray]) -> Prediction:
        def roller(batch: Batch, count: int) -> Steps:
            chances = [batch.chances]
            for year in range(count - 1):
                chances.append(step(chances[-1], batch, year))
            return Steps.of(np.array(chances), batch, flows)

        return in_files(roller, flows, known.inventory, horizons)

    def by_age_band(chances: np.ndarray, batch: Batch, year: int) -> np.ndarray:
        held = chances * stays[batch.columns][..., band_of(np.floor(batch.age + year))]
        held[:, :-1] += (chances - held)[:, 1:]
        return held

    no_change = rolled(lambda chances, *_: chances)
    return {
        NO_CHANGE: no_change,
        "nchrp713_chain": rolled(by_age_band),
        "plain_matrix": rolled(lambda chances, batch, _: matrices[batch.columns].mT @ chances),
        DAMPED_TREND: damped_trend(known.totals["poor_share"].dropna(), no_change),
        "conditional_survival": _by_survival(no_change, survival, known, flows),
    }


def _fitted(known: Known) -> tuple[np.ndarray, np.ndarray]:
    """By component: one matrix `[from, to]`, and NCHRP 713's chance `[rating, band]` of no change."""
    pairs, matrices, stays = known.pairs(), [], []
    for index, component in enumerate(CONDITION_COMPONENTS):
        start, end = pairs.facts.ratings[:, index], pairs.later_ratings[:, index]
        is_pair = (start != UNRATED) & (end != UNRATED)
        plain = PlainMatrix.fit(pairs.steps[is_pair], start[is_pair], end[is_pair], highest_rating(component))
        matrices.append(plain.without_renewals)
        columns = {
            "from_rating": start,
            "to_rating": end,
            "interval_years": pairs.steps,
            "age_years": pairs.facts.age,
        }
        frame = pd.DataFrame(columns)[is_pair & ~pairs.is_renewal]
        chain, _ = frequency_matrices(frame, national_matrices(component), _NCHRP_PRIOR_PAIRS)
        stays.append(np.einsum("bii->ib", chain))
    return np.array(matrices, np.float32), np.array(stays, np.float32)


def damped_trend(poor_shares: pd.Series, no_change: Prediction) -> Prediction:
    """Today's poor share, moved on by its own recent slope, of which each further year gets less.

    It does not say which bridges will move. So ratings stay the same, and those on one side of the line have
    one chance of crossing it.
    """
    recent = poor_shares.iloc[-max((poor_shares.index >= poor_shares.index[-1] - _SLOPE_YEARS).sum(), 2) :]
    slope = np.polyfit(recent.index, recent, 1)[0] if len(recent) > 1 else 0.0
    steps = (_DAMPING ** np.arange(len(no_change.classes))).cumsum()[:, None] - 1
    today, classes = recent.iloc[-1], no_change.classes.copy()
    change = (slope * steps).clip(-today, 1 - today)
    side = np.where(change > 0, 1 - classes[:, POOR], classes[:, POOR])
    classes[:, POOR] += change * side / np.nanmean(side, axis=1, keepdims=True).clip(1e-9)
    return replace(no_change, classes=classes.clip(0, 1), sites=classes.clip(0, 1))


def _by_survival(no_change: Prediction, survival: np.ndarray, known: Known, flows: Flows) -> Prediction:
    """A component keeps its rating while it survives, and is then rated 4. Nothing is repaired."""
    facts, classes = known.inventory.facts, no_change.classes.copy()
    ended = facts.ratings.clip(max=HIGHEST_POOR_RATING).T[:, None] == RATINGS[:, None]
    later = (ended + survival[:, :, None] * (no_change.ratings - ended)).astype(np.float32)
    for rows, batch in batches(flows, facts):
        found = bridge_classes(
            np.array([batch.chances, *later[:, batch.columns][..., rows]]), flows.togetherness
        )
        classes[np.ix_(np.array(no_change.horizons), np.arange(classes.shape[1]), rows)] = (
            found[1:].clip(0, 1).round(6)
        )
    return Prediction(no_change.horizons, later, classes, classes)

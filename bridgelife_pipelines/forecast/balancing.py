"""Puts what the trend knows into the rates of falls and of work.

A network's good and poor shares are small differences between large flows, so rates that are each nearly
right can still send the shares the wrong way. The trend knows the difference, and nothing of the flows. So
the rates are moved, as little as their own errors allow, until the shares as maintained follow it:

    minimize  |shifts|² + |(the flows' log-odds of each share − the trend's) / the luck in the share|²

A shift is in standard deviations. Each rate that crosses the line of a class has two: one that lasts, and a
wave that passes. What is least sure moves the most.

The trend cannot tell a renewal from a rise in rating, which costs far less. So if more lives would begin in a
year than the file's dates show, the rates of work are moved again, with a term for that excess. Fewer are no
fault, since the dates count new crossings too.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from bridgelife_pipelines.forecast.assumed import (
    LUCK_LEFT,
    PACE_SD,
    PACE_YEARS,
    RENEWAL_CHANGE_SD,
    TREND_HORIZONS,
)
from bridgelife_pipelines.forecast.facts import CONDITION, UNRATED
from bridgelife_pipelines.forecast.flows import AS_MAINTAINED, CROSSINGS, FALL, RENEWAL, REPAIR, Flows
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.prediction import predict
from bridgelife_pipelines.forecast.regressions import INTERCEPT, IS_POOR
from bridgelife_pipelines.forecast.trend import Trend, log_odds

# The search rolls so many bridges at each rating. One roll of many more takes out their sampling error.
_SAMPLE_SIZE, _LARGE_SAMPLE_SIZE = 100, 2000
_NUDGE = 0.1
_MOST_EVALUATIONS = 40


class Belief(NamedTuple):
    """One regression's coefficients in a state. `swings` are the variances of a year's."""

    estimates: np.ndarray
    covariance: np.ndarray
    swings: np.ndarray
    wave: np.ndarray
    to_terms: np.ndarray


def _directions(covariance: np.ndarray, crossings: np.ndarray) -> np.ndarray:
    """`[shift, coefficient]`: independent shifts of the crossing rates, and what else moves with them."""
    return np.linalg.solve(np.linalg.cholesky(crossings @ covariance @ crossings.T), crossings @ covariance)


def _changes(flows: Flows, sample: Inventory, weights: np.ndarray) -> np.ndarray:
    """Of the log-odds of the shares as maintained: by class, then by each of TREND_HORIZONS.

    Last comes the logarithm of the lives that begin in a year.
    """
    found, count = predict(flows, sample, AS_MAINTAINED, TREND_HORIZONS[-1:]), weights.sum()
    level = log_odds(found.with_growth(found.sites @ weights / count) * count, count)
    pace = found.renewed[-1].sum(axis=0) @ weights / TREND_HORIZONS[-1] + flows.growth[0] * count
    return np.append((level[list(TREND_HORIZONS)] - level[0]).T, np.log(pace))


def balanced(
    beliefs: list[Belief],
    flows_of: Callable[[list[Belief]], Flows],
    inventory: Inventory,
    trends: Mapping[str, Trend],
) -> tuple[list[Belief], bool]:
    """The beliefs, by event, given the trends; and whether the search converged."""
    sample, weights = inventory.sample(_SAMPLE_SIZE)
    if not len(sample):
        return beliefs, True
    rated = weights @ (sample.facts.ratings[:, CONDITION] != UNRATED)
    renewals = beliefs[RENEWAL].covariance.copy()
    renewals[INTERCEPT, INTERCEPT] += RENEWAL_CHANGE_SD**2
    beliefs = [beliefs[RENEWAL]._replace(covariance=renewals), *beliefs[1:]]
    lasting, passing = [], []
    for event, belief in enumerate(beliefs):
        crossings = np.average(belief.to_terms[:, CROSSINGS[event]], 0, None if event == RENEWAL else rated)
        lasting.append(_directions(belief.covariance, crossings))
        passing.append(_directions(np.diag(belief.swings), crossings))
    # The second search may also trade the renewal of sound bridges for their upkeep.
    for event in (RENEWAL, REPAIR):
        unit = np.eye(len(beliefs[event].estimates))
        lasting[event] = np.vstack([lasting[event], RENEWAL_CHANGE_SD * (unit[INTERCEPT] - unit[IS_POOR])])
    ends = np.cumsum([len(each) for each in lasting + passing])

    def shifted(shifts: np.ndarray) -> list[Belief]:
        moves = [own @ each for own, each in zip(np.split(shifts, ends[:-1]), lasting + passing, strict=True)]
        return [
            belief._replace(estimates=belief.estimates + moves[event], wave=moves[len(beliefs) + event])
            for event, belief in enumerate(beliefs)
        ]

    horizons = np.array(TREND_HORIZONS)
    wanted = np.concatenate([trend.change[horizons] for trend in trends.values()])
    # Luck, which is much of a small network's trend, says nothing of its rates.
    luck = np.sqrt(np.outer([each.luck for each in trends.values()], 1 - LUCK_LEFT ** (2 * horizons)))

    recent = max(inventory.is_recent.sum(), 1)
    dated_share = max(np.mean(~np.isnan(inventory.facts.age)), 1 / len(inventory))
    wanted = np.append(wanted, np.log(recent / dated_share / PACE_YEARS))
    luck = np.append(luck, np.sqrt(PACE_SD**2 + 1 / recent))

    start, flows = np.zeros(ends[-1]), flows_of(beliefs)
    unshifted = _changes(flows, sample, weights)
    wanted += unshifted - _changes(flows, *inventory.sample(_LARGE_SAMPLE_SIZE))

    def misses(shifts: np.ndarray) -> np.ndarray:
        changes = _changes(flows_of(shifted(shifts)), sample, weights) if shifts.any() else unshifted
        return np.append(shifts, (changes - wanted) / luck)

    # The log-odds are nearly straight in the shifts, so one set of slopes serves the whole search.
    slopes = (np.array([misses(_NUDGE * each) for each in np.eye(len(start))]) - misses(start)).T / _NUDGE

    def search(start: np.ndarray, is_free: np.ndarray, rows: slice) -> tuple[np.ndarray, bool]:
        moves = np.eye(len(start))[:, is_free]
        found = least_squares(
            lambda steps: misses(start + moves @ steps)[rows],
            np.zeros(is_free.sum()),
            lambda _: slopes[rows] @ moves,
            method="lm",
            ftol=0.01,
            xtol=0.01,
            max_nfev=_MOST_EVALUATIONS,
        )
        return start + moves @ found.x, found.success

    events = np.repeat([*range(len(beliefs))] * 2, np.diff(ends, prepend=0))
    is_freed = np.isin(np.arange(len(start)), ends[[RENEWAL, REPAIR]] - 1)
    shifts, has_converged = search(start, ~is_freed, slice(-1))
    if has_converged and inventory.is_recent.any() and misses(shifts)[-1] > 0:
        shifts, has_converged = search(shifts, events != FALL, slice(None))
    return shifted(shifts), has_converged

"""The errors that all structures share: the model's parameters, the climate and the price level.

Simulating every structure again under each set of parameters would multiply the work. Instead the closed
form gives how much each set raises or lowers each year's work, and the independent trials are scaled by that.

On a test network, the 5th to 95th percentiles over the mean are within about 6% of those of a simulation that
redraws everything.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.arrays import Floats, Integers, even_normals
from bridgelife_pipelines.needs.renewal import Lives, expected_work
from bridgelife_pipelines.needs.simulation import Trials, chunks, enough

# The spread of the log of the states' median lives in NCHRP 713's Markov/Weibull results, which is 0.24 to
# 0.27 for bridge components. It is the error of a national model that stands in for a state's own.
BETWEEN_STATES = 0.25

_SAMPLE_SIZE = 128


def price_factors(
    rng: np.random.Generator, trials: int, level_errors: Floats, spreads: Floats, concentration: Floats
) -> Floats:
    """By treatment, year and trial: one price level for the whole trial, times the luck of the year's jobs.

    The errors are standard deviations of logs, by treatment. With n the expected jobs and c their costs,
    `concentration` is Σ n·c²/(Σ n·c)² by treatment and year. It scales one job's variance to the year's.

    A price is as likely to be too low as too high, so the backlog's median is its cost at the stated prices.
    Later years' luck has a mean of 1, since over many years it averages out.
    """
    level = np.exp(level_errors[:, None] * even_normals(rng, trials))
    spread = np.sqrt(np.log1p(np.expm1(spreads**2)[:, None] * concentration.clip(max=1)))
    luck = np.exp(spread[..., None] * np.moveaxis(even_normals(rng, trials, *spread.shape), 0, -1))
    luck[:, 1:] /= luck[:, 1:].mean(axis=-1, keepdims=True)
    factors = level[:, None] * luck
    factors[:, 0] /= enough(factors[:, 0], np.array([0.5])).T
    return factors


def _sample(importance: Floats, size: int) -> tuple[Integers, Floats]:
    """A systematic sample with probability proportional to importance, and each member's weight."""
    if len(importance) <= size or importance.sum() == 0:
        rows = np.arange(min(len(importance), size))
        return rows, np.ones(len(rows))
    points = (np.arange(size) + 0.5) / size * importance.sum()
    rows, times = np.unique(np.searchsorted(np.cumsum(importance), points), return_counts=True)
    return rows, times / importance[rows]


def _over_mean(totals: Floats) -> Floats:
    mean = totals.mean(axis=-1, keepdims=True)
    return np.divide(totals, mean, out=np.ones_like(totals), where=mean > 0)


@dataclass(frozen=True)
class Response:
    """Cost and count under each set of parameters, over their mean: by treatment, year and set."""

    cost: Floats
    count: Floats

    @classmethod
    def of(
        cls,
        vary: Callable[[Integers], Lives],
        sets: int,
        costs: Floats,
        accruing: Floats,
        sample_size: int = _SAMPLE_SIZE,
    ) -> "Response":
        """`vary` repeats some structures for each set. `accruing` is their expected jobs after year 0."""
        dollars = (accruing * costs).sum(axis=1)
        rows, weights = _sample(_over_mean(dollars) + _over_mean(accruing.sum(axis=1)), sample_size)
        lives = vary(rows)
        # `[treatment, year, set, structure]`, which is how `expected_work` lays its result out in memory.
        parts = [expected_work(lives, part).transpose(1, 2, 0) for part in chunks(sets * len(rows), 1024)]
        work = np.concatenate(parts, axis=-1).reshape(*parts[0].shape[:2], sets, len(rows))
        cost = np.einsum("tysn,tn->tys", work, weights * costs[rows].T.copy())
        return cls(_over_mean(cost), _over_mean(work @ weights))

    def applied(self, independent: Trials, prices: Floats) -> Trials:
        """The model's errors widen the distribution and leave its mean where it was."""
        chosen = np.arange(prices.shape[-1]) % self.cost.shape[-1]
        cost, count = (each.take(chosen, axis=-1) for each in (self.cost, self.count))
        return Trials(independent.cost * cost * prices, independent.count * count)

"""The yearly chain of four condition states, and its fit to shares of quantity.

Each year a share pₛ of what is in state s stays, and the rest moves to s + 1. The median time in the state is
ln ½ / ln pₛ. For a pair n years apart, with shares x before and y after, the fit solves for s = 1, 2, 3

    Σ over pairs of Σⱼ≤ₛ (yⱼ − (x·Pⁿ)ⱼ) = 0,

so that as much passes each boundary in the model as did in the files. Equation s holds only p₁ to pₛ, so they
are solved in turn. Units of one bridge wear together, so the errors are a sandwich estimate by bridge.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.elements.pairs import AFTER, BEFORE

# The medians that the search may reach.
SHORTEST_YEARS, _ENDLESS_YEARS = 0.5, 1e6
_STEP = 1e-5


def stay_probability(median_years: ArrayLike) -> Floats:
    return 0.5 ** (1 / np.asarray(median_years, float))


def transition(median_years: ArrayLike, years: int) -> Floats:
    """Pⁿ, from the medians of states 1 to 3."""
    stay = stay_probability(median_years)
    return np.linalg.matrix_power(np.diag([*stay, 1]) + np.diag(1 - stay, 1), years)


@dataclass(frozen=True)
class Fit:
    """By state from 1 to 3. `bridge_counts` is Kish's effective number of bridges with quantity in it."""

    median_years: Floats
    log_errors: Floats
    bridge_counts: Floats


def fit_chain(pairs: pd.DataFrame) -> Fit:
    """From pairs without work. Each counts alike, whatever its bridge's size."""
    bridge, span = pd.factorize(pairs["bridge_id"])[0], pairs["years"].to_numpy()
    spans, position = np.unique(span, return_inverse=True)
    starts, ends = np.zeros((len(spans), bridge.max() + 1, 4)), np.zeros((bridge.max() + 1, 4))
    np.add.at(starts, (position, bridge), pairs[BEFORE].to_numpy())
    np.add.at(ends, bridge, pairs[AFTER].to_numpy())
    sums = starts.sum(axis=1), ends.sum(axis=0)

    def residuals(log_medians: Floats, before: Floats, after: Floats) -> Floats:
        expected = sum(x @ transition(np.exp(log_medians), n) for x, n in zip(before, spans, strict=True))
        return (after - expected).cumsum(axis=-1)[..., :3]

    low, high = np.log([SHORTEST_YEARS, _ENDLESS_YEARS])
    theta = np.full(3, high)
    for state in range(3):

        def excess(value: float, state: int = state) -> float:
            return float(residuals(np.where(np.arange(3) == state, value, theta), *sums)[state])

        theta[state] = high if excess(high) >= 0 else low if excess(low) <= 0 else brentq(excess, low, high)

    slopes = np.column_stack(
        [residuals(theta + step, *sums) - residuals(theta - step, *sums) for step in _STEP * np.eye(3)]
    )
    influence = residuals(theta, starts, ends) @ np.linalg.pinv(slopes / (2 * _STEP), 1e-9).T
    exposure = np.tensordot(spans, starts, 1)[:, :3]
    counts = exposure.sum(axis=0) ** 2 / np.maximum((exposure**2).sum(axis=0), 1e-300)
    return Fit(np.exp(theta), np.sqrt((influence**2).sum(axis=0)), counts)

"""One plain yearly matrix from pairs of any spacing, and the yearly steps that it implies inside a pair.

A state is a rating and whether the bridge has been renewed since the pair began, so there are twenty.
"""

import numpy as np

from bridgelife_pipelines.components import RATING_COUNT
from bridgelife_pipelines.forecast.panel import Pairs
from bridgelife_pipelines.forecast.prior import normalised

_STATE_COUNT = 2 * RATING_COUNT

# The prior counts as this many years spent in each rating.
_PRIOR_YEARS = 10.0
_TOLERANCE = 2e-5
_MOST_ITERATIONS = 200


def powers_of(matrices: np.ndarray, steps: int) -> np.ndarray:
    """`[n, from, to]` over the twenty states, for n = 0 … steps, from `matrices[is_renewal, from, to]`."""
    kept, renewed = matrices
    powers = np.zeros((steps + 1, _STATE_COUNT, _STATE_COUNT))
    powers[0] = np.eye(_STATE_COUNT)
    yearly = np.zeros((_STATE_COUNT, _STATE_COUNT))
    yearly[:RATING_COUNT] = np.hstack([kept, renewed])
    yearly[RATING_COUNT:, RATING_COUNT:] = kept + renewed
    for n in range(steps):
        powers[n + 1] = powers[n] @ yearly
    return powers


def _cells(pairs: Pairs) -> tuple[np.ndarray, tuple[int, int, int]]:
    """Each pair's place in an array `[steps, from rating, to state]`, and that array's shape."""
    shape = (int(pairs.steps.max(initial=1)) + 1, RATING_COUNT, _STATE_COUNT)
    end = pairs.to_rating + RATING_COUNT * pairs.is_renewal
    return np.ravel_multi_index((pairs.steps, pairs.from_rating, end), shape), shape


def plain_matrices(pairs: Pairs, weights: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """`[is_renewal, from, to]` by the EM algorithm, with the years between inspections missing."""
    cell, shape = _cells(pairs)
    counts = np.bincount(cell, weights, np.prod(shape)).reshape(shape)
    matrices = prior
    for _ in range(_MOST_ITERATIONS):
        powers = powers_of(matrices, len(counts) - 1)
        starts = powers[:, :RATING_COUNT]
        surprise = np.divide(counts, starts, out=np.zeros(shape), where=starts > 0)
        # Horner's rule for the sum over steps k and years t of (T^t)′ · surprise_k · (T^(k−1−t))′.
        ahead, gradient = np.zeros(shape[1:]), np.zeros(powers.shape[1:])
        for year in reversed(range(len(counts) - 1)):
            ahead = surprise[year + 1] + ahead @ powers[1].T
            gradient += starts[year].T @ ahead
        # Steps after a renewal are left out: they are those of a new bridge.
        expected = (powers[1] * gradient)[:RATING_COUNT] + _PRIOR_YEARS * np.hstack(list(prior))
        previous, matrices = matrices, np.array(np.hsplit(normalised(expected), 2))
        if np.abs(matrices - previous).max() < _TOLERANCE:
            break
    return matrices


def expected_steps(pairs: Pairs, matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`[kind, from rating, to state]`: the yearly steps expected in each kind of pair; and their kinds."""
    cell, shape = _cells(pairs)
    cells, kind = np.unique(cell, return_inverse=True)
    steps, start, end = np.unravel_index(cells, shape)
    powers = powers_of(matrices, shape[0] - 1)
    through = np.zeros((len(cells), RATING_COUNT, _STATE_COUNT))
    for year in range(shape[0] - 1):
        inside = steps > year
        before = powers[year, start[inside], :RATING_COUNT]
        after = powers[steps[inside] - 1 - year, :, end[inside]]
        through[inside] += before[:, :, None] * after[:, None, :]
    likelihood = powers[steps, start, end].clip(np.finfo(float).tiny)
    return through * powers[1, :RATING_COUNT] / likelihood[:, None, None], kind

"""One plain yearly matrix from pairs of any spacing, and the yearly steps that it implies inside a pair.

A state is a rating, or RENEWED, which is never left.
"""

from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.components import RATING_COUNT
from bridgelife_pipelines.forecast import assumed
from bridgelife_pipelines.forecast.facts import RATINGS
from bridgelife_pipelines.markov.powers import back_through_powers, powers_of

RENEWED = RATING_COUNT
RISE = RATINGS - RATINGS[:, None]  # [from, to]

_STATE_COUNT = RATING_COUNT + 1
_TOLERANCE = 2e-5
_MOST_ITERATIONS = 500


def normalized(weights: np.ndarray) -> np.ndarray:
    """Shares along the last axis; zeros where there is no weight."""
    total = weights.sum(axis=-1, keepdims=True)
    return np.divide(weights, total, out=np.zeros(weights.shape), where=total > 0)


def _starting_matrix(highest: int) -> np.ndarray:
    taper = assumed.PLAIN_TAPER ** -np.abs(RISE)
    matrix = np.zeros((_STATE_COUNT, _STATE_COUNT))
    matrix[:RENEWED, :RENEWED] = assumed.PLAIN_FALL * normalized(taper * (RISE < 0))
    matrix[:RENEWED, :RENEWED] += assumed.PLAIN_REPAIR * normalized(taper * (RISE > 0) * (highest >= RATINGS))
    matrix[:RENEWED, RENEWED] = assumed.PLAIN_RENEWAL
    return matrix + np.diag(1 - matrix.sum(axis=1))


@dataclass(frozen=True)
class PlainMatrix:
    matrix: np.ndarray  # [from, to]
    has_converged: bool

    @classmethod
    def fit(cls, steps: np.ndarray, start: np.ndarray, end: np.ndarray, highest: int) -> "PlainMatrix":
        """By the EM algorithm, with the years between inspections missing. Ratings end at `highest`."""
        shape = (int(steps.max(initial=1)) + 1, _STATE_COUNT, _STATE_COUNT)
        cells = np.ravel_multi_index((steps, start, end), shape)
        counts = np.bincount(cells, minlength=np.prod(shape)).reshape(1, -1, _STATE_COUNT)
        matrix = prior = _starting_matrix(highest)
        for _ in range(_MOST_ITERATIONS):
            powers = powers_of(matrix[None], shape[0] - 1)
            surprise = np.divide(counts, powers, out=np.zeros(powers.shape), where=powers > 0)
            (gradient,) = back_through_powers(powers, surprise)
            previous, matrix = matrix, normalized(matrix * gradient + assumed.PLAIN_YEARS * prior)
            if np.abs(matrix - previous).max() < _TOLERANCE:
                return cls(matrix, True)
        return cls(matrix, False)

    @property
    def without_renewals(self) -> np.ndarray:
        """`[from rating, to rating]`"""
        return normalized(self.matrix[:RENEWED, :RENEWED])

    def expected_steps(
        self, steps: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """`[kind, from rating, to state]`: the steps expected in each kind of pair; and the pairs' kinds."""
        shape = (int(steps.max(initial=1)) + 1, _STATE_COUNT, _STATE_COUNT)
        cells, kind = np.unique(np.ravel_multi_index((steps, start, end), shape), return_inverse=True)
        steps, start, end = np.unravel_index(cells, shape)
        powers = powers_of(self.matrix[None], shape[0] - 1).reshape(shape)
        through = np.zeros((len(cells), RATING_COUNT, _STATE_COUNT))
        for year in range(shape[0] - 1):
            inside = steps > year
            before = powers[year, start[inside], :RENEWED]
            after = powers[steps[inside] - 1 - year, :, end[inside]]
            through[inside] += before[:, :, None] * after[:, None, :]
        likelihood = powers[steps, start, end].clip(np.finfo(float).tiny)
        return through * self.matrix[:RENEWED] / likelihood[:, None, None], kind

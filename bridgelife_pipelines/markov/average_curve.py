"""The report's other estimator: the chain nearest to the average deterioration curve (section 3.3.7)."""

import numpy as np
from scipy import optimize, special

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.markov.chain import LAST_AGE, interval_matrices, one_step_matrices


def average_curve_matrices(ages: Floats, ratings: Integers, start: Floats) -> Floats | None:
    """The one matrix whose expected rating from new has the least squared distance from the ratings seen.

    The search begins at the yearly drops in `start`, by rating. None where the ages are too few to fix it.
    """
    is_used = (ages > 0) & (ages <= LAST_AGE)
    months, position, counts = np.unique(
        np.ceil(12 * ages[is_used] - 0.5), return_inverse=True, return_counts=True
    )
    if len(months) < len(start):
        return None
    average = np.bincount(position, ratings[is_used]) / counts

    def matrices(logits: Floats) -> Floats:
        return one_step_matrices(np.append(0, special.expit(logits))[None])

    def misses(logits: Floats) -> Floats:
        expected = interval_matrices(matrices(logits), 0, int(months[-1] / 12) + 1)[:, 0, -1] @ np.arange(
            len(start)
        )
        return np.sqrt(counts) * (np.interp(months / 12, np.arange(len(expected)), expected) - average)

    found = optimize.least_squares(misses, special.logit(start[1:].clip(1e-3, 0.99)), bounds=(-12, 12))
    return matrices(found.x) if found.success else None

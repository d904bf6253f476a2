"""The array types that the models share, and the errors of estimates that are normally distributed."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def even_normals(rng: np.random.Generator, count: int, *shape: int) -> Floats:
    """A Latin hypercube of standard normal numbers, `count` of them for each place in `shape`."""
    scores = ndtri((np.arange(count) + 0.5) / count).reshape(count, *[1] * len(shape))
    return rng.permuted(np.broadcast_to(scores / scores.std(), (count, *shape)), axis=0)


def normal_draws(mean: Floats, covariance: Floats | None, rng: np.random.Generator, count: int) -> Floats:
    """`[draw, estimate]`. An estimate with no variance does not vary."""
    vectors = np.tile(mean, (count, 1))
    if covariance is not None:
        free = np.flatnonzero(covariance.diagonal() > 0)
        root = np.linalg.cholesky(covariance[np.ix_(free, free)])
        vectors[:, free] += even_normals(rng, count, len(free)) @ root.T
    return vectors


def confidence_limits(
    figures: Callable[[Floats], dict[str, float]], mean: Floats, covariance: Floats | None
) -> dict[str, float]:
    """`KEY_low` and `KEY_high` of positive figures: 90% limits, by the delta method on their logarithms."""
    if covariance is None:
        return {}
    estimates = {key: value for key, value in figures(mean).items() if value > 0}
    # Each step is a twentieth of a standard error, in a direction that is independent of the others.
    moved = [figures(mean + step / 20) for step in np.linalg.cholesky(covariance).T]
    limits: dict[str, float] = {}
    for key, value in estimates.items():
        error = 20 * np.linalg.norm(np.log([max(each[key], 1e-300) / value for each in moved]))
        factor = np.exp(min(ndtri(0.95) * error, 700))
        limits |= {f"{key}_low": value / factor, f"{key}_high": value * factor}
    return limits

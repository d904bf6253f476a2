"""The array types that the models share, and their evenly spread random numbers."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def even_normals(rng: np.random.Generator, count: int, *shape: int) -> Floats:
    """A Latin hypercube of standard normal numbers, `count` of them for each place in `shape`."""
    scores = ndtri((np.arange(count) + 0.5) / count).reshape(count, *[1] * len(shape))
    return rng.permuted(np.broadcast_to(scores / scores.std(), (count, *shape)), axis=0)

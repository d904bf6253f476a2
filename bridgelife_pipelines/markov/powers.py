"""Every power of a transition matrix up to some highest, and derivatives back through them."""

from collections.abc import Iterator

import numpy as np

from bridgelife_pipelines.arrays import Floats


def _doublings(highest: int, size: int) -> Iterator[tuple[slice, slice, slice]]:
    """The rows of A¹ … Aᵐ, of Aⁿ and of their products, for n = 1, 2, 4 …, in a column of A⁰, A¹, A² …"""
    n = 1
    while n < highest:
        end = (1 + min(n, highest - n)) * size
        yield slice(size, end), slice(n * size, (n + 1) * size), slice((n + 1) * size, n * size + end)
        n *= 2


def powers_of(matrices: Floats, highest: int) -> Floats:
    """`[band, k · size + i, j]`: each matrix to the powers k = 0 … `highest`."""
    size = matrices.shape[-1]
    powers = np.empty((len(matrices), (highest + 1) * size, size))
    powers[:, :size], powers[:, size : 2 * size] = np.eye(size), matrices
    for lower, factor, higher in _doublings(highest, size):
        powers[:, higher] = powers[:, lower] @ powers[:, factor]
    return powers


def back_through_powers(powers: Floats, by_power: Floats) -> Floats:
    """A derivative by the matrices, from that by each of their `powers_of`, which is overwritten."""
    size = powers.shape[-1]
    for lower, factor, higher in reversed(list(_doublings(powers.shape[1] // size - 1, size))):
        by_power[:, factor] += powers[:, lower].mT @ by_power[:, higher]
        by_power[:, lower] += by_power[:, higher] @ powers[:, factor].mT.copy()
    return by_power[:, size : 2 * size]

"""The likelihood of pairs of inspections under a continuous-time chain, and its exact gradient.

A pair n whole years and a fraction f apart has the probability [Y(a) Y(a+1) … Y(a+n−1) exp(Q f)] from, to,
where Y = exp(Q) and each factor takes the generator Q of its own age band (Kalbfleisch and Lawless's panel
likelihood, with rates that are constant within a band).
"""

import numpy as np
import pandas as pd
from scipy import sparse, special

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.markov.chain import AGE_TO, step_band

_SMALLEST_PROBABILITY = 1e-200
_SLOWEST_CLOCK = 0.01


def _uniformised(generators: Floats, times: Floats) -> tuple[Floats, Floats, float]:
    """exp(Q t) = Σ e^(−Λt) (Λt)^k / k! · (I + Q/Λ)^k: weights `[time, k]`, powers `[k, band, i, j]` and Λ.

    No term is negative, so the tiny chance of a long fall keeps its relative accuracy.
    """
    size = generators.shape[-1]
    fastest = max(-generators.min(), _SLOWEST_CLOCK)
    order = np.arange(size + 6 + int(3 * fastest))
    powers = np.empty((len(order), *generators.shape))
    powers[0], powers[1] = np.eye(size), np.eye(size) + generators / fastest
    for k in order[2:]:
        np.matmul(powers[k - 1], powers[1], out=powers[k])
    jumps = fastest * times[:, None]
    return np.exp(special.xlogy(order, jumps) - jumps - special.gammaln(order + 1)), powers, fastest


def yearly_matrices(generators: Floats) -> Floats:
    """exp(Q) for each band."""
    weights, powers, _ = _uniformised(generators, np.ones(1))
    matrices = np.tensordot(weights[0], powers, 1)
    return matrices / matrices.sum(axis=-1, keepdims=True)


class PanelLikelihood:
    """Built from `age_years`, `interval_years`, `from_rating`, `to_rating` and `pair_count`.

    Pairs share their matrix products, so an evaluation costs what the distinct ages and intervals cost.
    """

    def __init__(self, pairs: pd.DataFrame, band_count: int, size: int) -> None:
        self.band_count, self.size = band_count, size
        interval, weight = pairs["interval_years"].to_numpy(float), pairs["pair_count"].to_numpy(float)
        self.mean_interval_years = float(np.average(interval, weights=weight * interval))
        age = pairs["age_years"].to_numpy().astype(np.int64)
        whole = interval.astype(np.int64)
        first_band, last_band = self._band(age), self._band(age + whole)
        age = np.where(first_band == last_band, AGE_TO[first_band] - AGE_TO[0], age)
        crossed = np.bincount(last_band - first_band, weight).cumsum()
        # The most band limits that a pair crosses, but for one pair in a thousand.
        self.reach = int(np.searchsorted(crossed, 0.999 * crossed[-1]))

        # Products are stored by their number of years, and within it by age, longest-followed age first.
        longest = np.full(age.max() + 1, -1)
        np.maximum.at(longest, age, whole)
        ages = np.argsort(-longest, kind="stable")
        self._widths = (longest >= np.arange(whole.max() + 1)[:, None]).sum(axis=1)
        self._offsets = np.concatenate([[0], self._widths.cumsum()])
        self._last_step_band = np.concatenate(
            [self._band(ages[:width] + years - 1) for years, width in enumerate(self._widths)]
        )
        product = self._offsets[whole] + np.argsort(ages)[age]

        fraction, fractions = pd.factorize(np.round(interval - whole, 9))
        self._times = np.append(fractions, 1.0)
        rows = product * size + pairs["from_rating"].to_numpy()
        columns = (fraction * band_count + last_band) * size + pairs["to_rating"].to_numpy()
        shape = (self._offsets[-1] * size, len(self._times) * band_count * size)
        self._counts = sparse.csr_array((weight, (rows, columns)), shape=shape)
        self._rows = np.repeat(np.arange(shape[0]), np.diff(self._counts.indptr))
        self._ratios = self._counts.copy()
        self._ratios_transposed = self._ratios.T  # A view: it follows changes to `_ratios.data`.
        self._in_band = (np.arange(band_count)[:, None] == self._last_step_band).astype(float)

    def _band(self, age: np.ndarray) -> np.ndarray:
        return np.minimum(step_band(age), self.band_count - 1)

    def _extensions(self) -> list[tuple[slice, slice]]:
        """Each group of products, with the products one year shorter that it extends."""
        starts, widths = self._offsets, self._widths
        return [
            (slice(starts[n - 1], starts[n - 1] + widths[n]), slice(starts[n], starts[n + 1]))
            for n in range(1, len(widths))
        ]

    def __call__(self, generators: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and its derivative by each entry of each generator.

        On the diagonal the derivative is the expected time spent in a state. Off it, times the rate, it is
        the expected number of moves.
        """
        size, extensions = self.size, self._extensions()
        weights, powers, fastest = _uniformised(generators, self._times)
        partial = (weights @ powers.reshape(len(powers), -1)).reshape(-1, *generators.shape)
        steps = partial[-1][self._last_step_band]
        products = np.empty_like(steps)
        products[: self._widths[0]] = np.eye(size)
        for shorter, longer in extensions:
            np.matmul(products[shorter], steps[longer], out=products[longer])
        left, right = products.reshape(-1, size), partial.swapaxes(-1, -2).reshape(-1, size)
        probability = np.einsum(
            "ij,ij->i", left.take(self._rows, axis=0), right.take(self._counts.indices, axis=0)
        ).clip(_SMALLEST_PROBABILITY)

        # The same steps in reverse carry the derivative back to the generators.
        np.divide(self._counts.data, probability, out=self._ratios.data)
        by_product = (self._ratios @ right).reshape(products.shape)
        by_partial = (self._ratios_transposed @ left).reshape(partial.shape).swapaxes(-1, -2).copy()
        by_step = np.zeros_like(steps)
        for shorter, longer in reversed(extensions):
            np.matmul(products[shorter].swapaxes(-1, -2), by_product[longer], out=by_step[longer])
            by_product[shorter] += by_product[longer] @ steps[longer].swapaxes(-1, -2)
        by_partial[-1] += (self._in_band @ by_step.reshape(len(steps), -1)).reshape(generators.shape)
        by_power = (weights.T @ by_partial.reshape(len(weights), -1)).reshape(powers.shape)
        transposed = powers[1].swapaxes(-1, -2).copy()
        for k in range(len(powers) - 1, 1, -1):
            by_power[k - 1] += by_power[k] @ transposed
        earlier, later = (
            each.swapaxes(0, 1).reshape(self.band_count, -1, size) for each in (powers[:-1], by_power[1:])
        )
        gradient = earlier.swapaxes(-1, -2) @ later / fastest
        return float(self._counts.data @ np.log(probability)), gradient

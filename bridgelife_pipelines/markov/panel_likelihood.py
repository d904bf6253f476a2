"""The likelihood of pairs of inspections under a continuous-time chain, and its exact gradient.

A pair n whole years and a fraction f apart has the probability [Y(a) Y(a+1) … Y(a+n−1) exp(Q f)] from, to,
where Y = exp(Q) and each factor takes the generator Q of its own age band (Kalbfleisch and Lawless's panel
likelihood, with rates that are constant within a band). The years that it spends in one band are one power
of that band's Y, and only the row `from` of the product is needed:

    probability = [Y(first)^head] from · Y(first + 1)^6 ⋯ Y(last − 1)^6 · Y(last)^tail · [exp(Q(last) f)] to
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.markov.chain import AGE_TO
from bridgelife_pipelines.markov.powers import back_through_powers, powers_of

_SMALLEST_PROBABILITY = 1e-200
_SLOWEST_CLOCK = 0.01
_BAND_YEARS = int(AGE_TO[0])


def _uniformised(generators: Floats, times: Floats) -> tuple[Floats, Floats, float]:
    """exp(Q t) = Σ e^(−Λt) (Λt)^k / k! · (I + Q/Λ)^k: the weights `[time, k]`, the `powers_of` and Λ.

    No term is negative, so the tiny chance of a long fall keeps its relative accuracy.
    """
    size = generators.shape[-1]
    fastest = max(-generators.min(), _SLOWEST_CLOCK)
    order = np.arange(size + 6 + int(3 * fastest))
    powers, jumps = powers_of(np.eye(size) + generators / fastest, len(order) - 1), fastest * times[:, None]
    return np.exp(special.xlogy(order, jumps) - jumps - special.gammaln(order + 1)), powers, fastest


def yearly_matrices(generators: Floats) -> Floats:
    """exp(Q) for each band."""
    weights, powers, _ = _uniformised(generators, np.ones(1))
    matrices = (weights @ powers.reshape(len(powers), weights.size, -1)).reshape(generators.shape)
    return matrices / matrices.sum(axis=-1, keepdims=True)


class _Leg(NamedTuple):
    """Years that some pairs spend in one more band: `rows[results] = rows[sources[g]] @ Y^n[powers[g]]`.

    The rows that take the same power form a group g. Short groups are padded with row 0, which no pair reads.
    """

    powers: Integers
    sources: Integers
    results: slice
    to_sources: sparse.csc_array

    @classmethod
    def of(cls, source: Integers, power: Integers, row_count: int) -> tuple["_Leg", Integers]:
        """From each pair's row so far and its next power: the leg, and each pair's row after it."""
        products, product = np.unique(power * row_count + source, return_inverse=True)
        power, source = np.divmod(products, row_count)
        is_first = np.concatenate([[True], power[1:] != power[:-1]])
        group = is_first.cumsum() - 1
        place = np.arange(len(group)) - np.flatnonzero(is_first)[group]
        sources = np.zeros((group[-1] + 1, place.max() + 1), np.int64)
        sources[group, place] = source
        ones = np.ones(sources.size), sources.ravel(), np.arange(sources.size + 1)
        results = slice(row_count, row_count + sources.size)
        leg = cls(
            power[is_first], sources, results, sparse.csc_array(ones, (sources.max() + 1, sources.size))
        )
        return leg, (row_count + group * sources.shape[1] + place)[product]


class PanelLikelihood:
    """Built from `age_years`, `interval_years`, `from_rating`, `to_rating` and `pair_count`.

    Pairs share their products, so an evaluation costs what the distinct ages, intervals and ratings cost.
    """

    def __init__(self, pairs: pd.DataFrame, band_count: int, size: int) -> None:
        self.band_count, self.size = band_count, size
        interval, weight = pairs["interval_years"].to_numpy(float), pairs["pair_count"].to_numpy(float)
        self.mean_interval_years = float(weight * interval @ interval / (weight @ interval))
        age, whole = pairs["age_years"].to_numpy().astype(np.int64), interval.astype(np.int64)
        first_band, last_band = self._band(age), self._band(age + whole)
        crossed = np.bincount(last_band - first_band, weight).cumsum()
        # The most band limits that a pair crosses, but for one pair in a thousand.
        self.reach = int(np.searchsorted(crossed, 0.999 * crossed[-1]))

        # The last band has no end, so a long stay in it is cut into the same six years as the others.
        head = np.minimum(whole, _BAND_YEARS - np.where(first_band == last_band, 0, age % _BAND_YEARS))
        crossings, tail = np.divmod(whole - head, _BAND_YEARS)
        self._highest = int(np.clip(whole.max(), 1, _BAND_YEARS))
        per_band = self._highest + 1
        ways = [
            (crossings > n, self._band(age + head + n * _BAND_YEARS) * per_band + _BAND_YEARS)
            for n in range(crossings.max())
        ]
        row = (first_band * per_band + head) * size + pairs["from_rating"].to_numpy()
        self._row_count = band_count * per_band * size
        self._legs: list[_Leg] = []
        for goes_on, power in [*ways, (tail > 0, last_band * per_band + tail)]:
            if goes_on.any():
                leg, row[goes_on] = _Leg.of(row[goes_on], power[goes_on], self._row_count)
                self._legs.append(leg)
                self._row_count = leg.results.stop

        fraction, fractions = pd.factorize(np.round(interval - whole, 9))
        self._times = np.append(fractions, 1.0)
        column = (last_band * len(self._times) + fraction) * size + pairs["to_rating"].to_numpy()
        shape = (self._row_count, band_count * len(self._times) * size)
        cells, cell = np.unique(row * shape[1] + column, return_inverse=True)
        self._counts, (self._rows, self._columns) = np.bincount(cell, weight), np.divmod(cells, shape[1])
        self._ratios = sparse.coo_array((self._counts.copy(), (self._rows, self._columns)), shape).tocsr()
        self._ratios_transposed = self._ratios.T  # A view: it follows changes to `_ratios.data`.

    def _band(self, age: Integers) -> Integers:
        """`chain.step_band`, up to the last band here."""
        return np.minimum(age // _BAND_YEARS, self.band_count - 1)

    def __call__(self, generators: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and its derivative by each entry of each generator.

        On the diagonal the derivative is the expected time spent in a state. Off it, times the rate, it is
        the expected number of moves.
        """
        bands, size = self.band_count, self.size
        # Transposed, so that each column of exp(Q f) lies together.
        weights, terms, fastest = _uniformised(generators.mT, self._times)
        partial = (weights @ terms.reshape(bands, -1, size * size)).reshape(bands, -1, size, size)
        yearly, columns = powers_of(partial[:, -1].mT, self._highest), partial.reshape(-1, size)
        powers, rows = yearly.reshape(-1, size, size), np.empty((self._row_count, size))
        rows[: len(powers) * size] = yearly.reshape(-1, size)
        factors = []
        for leg in self._legs:
            before, power = rows.take(leg.sources, axis=0), powers.take(leg.powers, axis=0)
            np.matmul(before, power, out=rows[leg.results].reshape(before.shape))
            factors.append((leg, before, power))
        probability = np.einsum(
            "ij,ij->i", rows.take(self._rows, axis=0), columns.take(self._columns, axis=0)
        )
        np.maximum(probability, _SMALLEST_PROBABILITY, out=probability)

        # The same steps in reverse carry the derivative back to the generators.
        np.divide(self._counts, probability, out=self._ratios.data)
        by_row, by_partial = self._ratios @ columns, (self._ratios_transposed @ rows).reshape(partial.shape)
        by_power = by_row[: len(powers) * size].reshape(powers.shape)
        for leg, before, power in reversed(factors):
            by_result = by_row[leg.results].reshape(before.shape)
            by_power[leg.powers] += before.mT @ by_result
            by_source = leg.to_sources @ (by_result @ power.mT.copy()).reshape(-1, size)
            by_row[: len(by_source)] += by_source
        by_partial[:, -1] += back_through_powers(yearly, by_power.reshape(yearly.shape)).mT
        by_term = (weights.T @ by_partial.reshape(bands, -1, size * size)).reshape(terms.shape)
        gradient = back_through_powers(terms, by_term).mT / fastest
        return float(self._counts @ np.log(probability)), gradient

"""The one log-likelihood of all families, with its gradient and Hessian.

    Σ w·[log S(lower) − log S(entry)] + Σ exact w·log h(lower) + Σ censored w·log(1 − S(upper)/S(lower))

Covariates are centered and scaled here, and the optimizer works on θ = (location at their means, log shape,
scaled coefficients).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.survival.families import Family
from bridgelife_pipelines.survival.jets import PAIRS
from bridgelife_pipelines.survival.lifetimes import Lifetimes

_BLOCK_ROWS = 6144  # Small enough for a block's dozens of temporary arrays to stay in the cache.
_FIRST, _SECOND = np.transpose(PAIRS)


@dataclass(frozen=True)
class _Block:
    """Ages at which the sum needs log h, or else log S. `design` has ones, then the scaled covariates.

    The first `censored_count` ages are upper bounds. The first `bounded_count` of those have a lower bound
    above 0, and these lower bounds are the last ages.
    """

    log_ages: np.ndarray
    design: np.ndarray
    weighted_design: np.ndarray
    is_hazard: bool = False
    censored_count: int = 0
    bounded_count: int = 0

    def terms(self, family: Family, coefficients: np.ndarray, s: float, m: float) -> np.ndarray:
        """`[term, age]`: each age's contribution, then its gradient, then its Hessian as in a `Jet`."""
        u = self.log_ages - coefficients @ self.design
        jet = family.hazard_jet(u, s, m) if self.is_hazard else family.survival_jet(u, s, m)
        terms = np.empty((1 + len(jet.gradient) + len(jet.hessian), len(u)))
        for row, term in enumerate([jet.value, *jet.gradient, *jet.hessian]):
            terms[row] = term
        if self.censored_count:
            # The chain rule for log(1 − exp(d)), where d = log S(upper) − log S(lower).
            terms[:, : self.bounded_count] -= terms[:, len(u) - self.bounded_count :]
            d, pairs = terms[:, : self.censored_count], len(jet.hessian)
            share, gradient = -np.expm1(d[0]), d[1:-pairs]
            d[-pairs:] += gradient[_FIRST[:pairs]] * (gradient / share)[_SECOND[:pairs]]
            d[1:] *= -np.exp(d[0]) / share
            d[0] = np.log(share)
        return terms


def _blocks(lives: Lifetimes, design: np.ndarray) -> Iterator[_Block]:
    is_exact, is_started = lives.is_exact, lives.lower > 0
    is_censored = lives.has_ended & ~is_exact
    lasted, entered = np.flatnonzero(~is_censored & is_started), np.flatnonzero(lives.entry > 0)
    ages = np.concatenate([lives.lower[lasted], lives.entry[entered]])
    weights = np.concatenate([lives.weights[lasted], -lives.weights[entered]])
    rows = np.concatenate([lasted, entered])
    if len(design) == 1:  # Without covariates, terms of one age are alike.
        ages, first, position = np.unique(ages, return_index=True, return_inverse=True)
        weights, rows = np.bincount(position, weights), rows[first]

    def arrays(
        *parts: tuple[np.ndarray, np.ndarray, np.ndarray],
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows, ages, weights = map(np.concatenate, zip(*parts, strict=True))
        x = design.take(rows, axis=1)
        return np.log(ages), x, x * weights

    def at(bound: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return rows, bound[rows], lives.weights[rows]

    bounded, unbounded = np.flatnonzero(is_censored & is_started), np.flatnonzero(is_censored & ~is_started)
    count = -(-(len(rows) + 2 * len(bounded) + len(unbounded)) // _BLOCK_ROWS)
    for part in (slice(start, None, count) for start in range(count)):
        both, one = bounded[part], unbounded[part]
        plain = rows[part], ages[part], weights[part]
        found = arrays(at(lives.upper, both), at(lives.upper, one), plain, at(lives.lower, both))
        yield _Block(*found, censored_count=len(both) + len(one), bounded_count=len(both))
    exact = np.flatnonzero(is_exact)
    for start in range(0, len(exact), _BLOCK_ROWS):
        yield _Block(*arrays(at(lives.lower, exact[start : start + _BLOCK_ROWS])), is_hazard=True)


class Likelihood:
    """Prepared once for a sample, and evaluated for any family. `x` has one row per covariate."""

    def __init__(self, lives: Lifetimes, x: np.ndarray, means: np.ndarray, spreads: np.ndarray) -> None:
        design = np.ones((len(x) + 1, len(lives)))
        design[1:] = (x - means[:, None]) / spreads[:, None]
        self._blocks = list(_blocks(lives, design))
        # A hazard per year is the hazard in log age, over the age.
        is_exact = lives.is_exact
        self._constant = -float(lives.weights[is_exact] @ np.log(lives.lower[is_exact]))
        # `to_vector @ θ` is a LifeModel's vector; `reach` is how far a unit of θ can move any row.
        self.to_vector = np.diag([1, 1, *(1 / spreads)])
        self.to_vector[0, 2:] = -means / spreads
        self.reach = np.array([1, 1, *np.maximum(design[1:].max(axis=1), -design[1:].min(axis=1))])
        identity = np.eye(len(x) + 2)
        self._to_variables = np.vstack([identity[0], identity[2:], identity[1], self.to_vector[0]])

    def __call__(self, family: Family, theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The log-likelihood, its gradient and its Hessian at θ."""
        variables = self._to_variables @ theta
        width = len(variables) - 2
        coefficients, s, m = variables[:width], float(variables[-2]), float(variables[-1])
        count = 2 + family.uses_intercept
        pairs = PAIRS[: count * (count + 1) // 2]
        # `totals[term, column]` is Σ w·term·column, so the first column holds the plain sums.
        totals, hessian = np.zeros((1 + count + len(pairs), width)), np.zeros((width + 2, width + 2))
        for block in self._blocks:
            terms = block.terms(family, coefficients, s, m)
            totals += terms @ block.weighted_design.T
            hessian[:width, :width] += (block.weighted_design * terms[1 + count]) @ block.design.T
        gradient = np.zeros(width + 2)
        gradient[:width], gradient[width : width + count - 1] = totals[1], totals[2 : 1 + count, 0]
        for (i, j), total in zip(pairs[1:], totals[2 + count :], strict=True):
            row, column = width + i - 1 if i else slice(width), width + j - 1
            hessian[row, column] = hessian[column, row] = total[0] if i else total
        return (
            self._constant + float(totals[0, 0]),
            gradient @ self._to_variables,
            self._to_variables.T @ hessian @ self._to_variables,
        )

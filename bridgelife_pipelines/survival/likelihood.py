"""The one log-likelihood of all families, with its gradient and Hessian.

    Σ w·[log S(lower) − log S(entry)] + Σ exact w·log h(lower) + Σ censored w·log(1 − S(upper)/S(lower))

Covariates are centered and scaled here, and the optimizer works on θ = (location at their means, log shape,
scaled coefficients).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.survival.families import Family
from bridgelife_pipelines.survival.jets import PAIRS, Jet
from bridgelife_pipelines.survival.lifetimes import Lifetimes

_BLOCK_ROWS = 6144  # Small enough for a block's dozens of temporary arrays to stay in the cache.


def _lasted(family: Family, u: np.ndarray, s: float, m: float) -> Jet:
    return family.survival_jet(u[0], s, m)


def _ended_at(family: Family, u: np.ndarray, s: float, m: float) -> Jet:
    return family.hazard_jet(u[0], s, m)


def _ended_by(family: Family, u: np.ndarray, s: float, m: float) -> Jet:
    end = family.survival_jet(u[0], s, m)
    share = -np.expm1(end.value)
    slope = -np.exp(end.value) / share
    return end.through(np.log(share), slope, slope / share)


def _ended_between(family: Family, u: np.ndarray, s: float, m: float) -> Jet:
    start, end = family.survival_jet(u[0], s, m), family.survival_jet(u[1], s, m)
    share = -np.expm1(end.value - start.value)
    slope = 1 - 1 / share
    gaps = [b - a for a, b in zip(start.gradient, end.gradient, strict=True)]
    bent = [gap / share for gap in gaps]
    return Jet(
        start.value + np.log(share),
        [a + slope * gap for a, gap in zip(start.gradient, gaps, strict=True)],
        [
            a + slope * (b - a + bent[i] * gaps[j])
            for (i, j), a, b in zip(PAIRS, start.hessian, end.hessian, strict=False)
        ],
    )


Contribution = Callable[[Family, np.ndarray, float, float], Jet]


@dataclass(frozen=True)
class _Block:
    """Rows that contribute in one way. `design` has a row of ones, then the scaled covariates."""

    contribution: Contribution
    log_ages: np.ndarray
    weights: np.ndarray
    design: np.ndarray
    weighted_design: np.ndarray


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
    groups: list[tuple[Contribution, list[np.ndarray], np.ndarray, np.ndarray]]
    groups = [(_lasted, [ages], weights, rows)]
    endings: list[tuple[Contribution, np.ndarray, list[np.ndarray]]] = [
        (_ended_at, is_exact, [lives.lower]),
        (_ended_by, is_censored & ~is_started, [lives.upper]),
        (_ended_between, is_censored & is_started, [lives.lower, lives.upper]),
    ]
    for contribution, is_member, columns in endings:
        rows = np.flatnonzero(is_member)
        groups.append((contribution, [column[rows] for column in columns], lives.weights[rows], rows))
    for contribution, columns, weights, rows in groups:
        for start in range(0, len(rows), _BLOCK_ROWS):
            part = slice(start, start + _BLOCK_ROWS)
            x = design.take(rows[part], axis=1)
            yield _Block(
                contribution, np.log([c[part] for c in columns]), weights[part], x, x * weights[part]
            )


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
        value, gradient, hessian = self._constant, np.zeros(width + 2), np.zeros((width + 2, width + 2))
        for block in self._blocks:
            jet = block.contribution(family, block.log_ages - coefficients @ block.design, s, m)
            value += _total(block.weights, jet.value)
            gradient[:width] += _total(block.weighted_design, jet.gradient[0])
            for i, term in enumerate(jet.gradient[1:]):
                gradient[width + i] += _total(block.weights, term)
            hessian[:width, :width] += (block.weighted_design * jet.hessian[0]) @ block.design.T
            for (i, j), term in zip(PAIRS[1:], jet.hessian[1:], strict=False):
                if i == 0:
                    hessian[:width, width + j - 1] += _total(block.weighted_design, term)
                else:
                    hessian[width + i - 1, width + j - 1] += _total(block.weights, term)
        hessian[width:, :width] = hessian[:width, width:].T
        hessian[-1, -2] = hessian[-2, -1]
        return (
            float(value),
            gradient @ self._to_variables,
            self._to_variables.T @ hessian @ self._to_variables,
        )


def _total(weights: np.ndarray, term: np.ndarray | float) -> np.ndarray:
    return weights @ term if isinstance(term, np.ndarray) else weights.sum(axis=-1) * term

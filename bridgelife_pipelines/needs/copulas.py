"""Five one-dependence copulas for competing lives, their fit, and their choice (NCHRP 713, section 5.2.5).

All are exchangeable, hold positive dependence, and join two or three variables.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from scipy import optimize, special

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.needs.component_lives import Dependence, Joint
from bridgelife_pipelines.settings.needs import COPULA_BOUNDS, CopulaFamily, Criterion

_DEGREES_OF_FREEDOM = (3.0, 5.0, 10.0, 30.0)

# Closest in the tails, where the families differ most.
_KNOTS = np.sin(np.linspace(0, np.pi / 2, 49)) ** 2


def _elliptical_log_density(x: Floats, rho: float, df: float | None) -> Floats:
    """`x` holds normal scores, or t scores where `df` is given."""
    d, square = len(x), (x**2).sum(axis=0)
    form = (square - rho * x.sum(axis=0) ** 2 / (1 + (d - 1) * rho)) / (1 - rho)
    log_determinant = (d - 1) * np.log1p(-rho) + np.log1p((d - 1) * rho)
    if df is None:
        return (square - form - log_determinant) / 2
    constant = special.gammaln([(df + d) / 2, df / 2, (df + 1) / 2]) @ [1, d - 1, -d]
    margins = (df + 1) / 2 * np.log1p(x**2 / df).sum(axis=0)
    return constant - log_determinant / 2 - (df + d) / 2 * np.log1p(form / df) + margins


def _clayton_log_density(u: Floats, a: float) -> Floats:
    d, log_u = len(u), np.log(u)
    total = np.log1p(np.expm1(-a * log_u).sum(axis=0))
    return np.log1p(a * np.arange(d)).sum() - (1 + a) * log_u.sum(axis=0) - (d + 1 / a) * total


def _gumbel_log_density(u: Floats, a: float) -> Floats:
    d, x = len(u), -np.log(u)
    total = (x**a).sum(axis=0)
    y = total ** (1 / a)
    polynomial = y + a - 1 if d == 2 else y**2 + 3 * (a - 1) * y + (a - 1) * (2 * a - 1)
    return np.log(y * polynomial) - y - d * np.log(total) + ((a - 1) * np.log(x) + x).sum(axis=0)


def _frank_log_z(u: Floats, a: float) -> Floats:
    """log z, where the copula is −log(1 − z)/a; kept as a log because z is within e^−a of 1."""
    return np.log1p(-np.exp(-a * u)).sum(axis=0) - (len(u) - 1) * np.log1p(-np.exp(-a))


def _frank_log_density(u: Floats, a: float) -> Floats:
    d, log_z = len(u), _frank_log_z(u, a)
    polylogarithm = log_z + (d - 2) * np.log1p(np.exp(log_z)) - d * np.log(-np.expm1(log_z))
    return polylogarithm + (d - 1) * np.log(a) - np.log(np.expm1(a * u)).sum(axis=0)


_ARCHIMEDEAN: dict[CopulaFamily, Callable[[Floats, float], Floats]] = {
    "clayton": _clayton_log_density,
    "gumbel": _gumbel_log_density,
    "frank": _frank_log_density,
}


@dataclass(frozen=True)
class Copula(Dependence):
    """`parameter` is the correlation of the elliptical families, and the report's a for the others."""

    family: CopulaFamily
    parameter: float
    degrees_of_freedom: float | None = None

    def __str__(self) -> str:
        freedom = f", {self.degrees_of_freedom:g} degrees of freedom" if self.family == "t" else ""
        return f"{self.family} copula ({self.parameter:.4g}{freedom})"

    @property
    def kendall_tau(self) -> float:
        a = self.parameter
        if self.family == "frank":
            debye = (special.spence(np.exp(-a)) / a) if a > 1e-2 else 1 - a / 4 + a**2 / 36
            return float(1 + 4 * (debye - 1) / a)
        if self.family in _ARCHIMEDEAN:
            return a / (a + 2) if self.family == "clayton" else 1 - 1 / a
        return float(2 / np.pi * np.arcsin(a))

    def _scores(self, u: Floats) -> Floats:
        return special.stdtrit(self.degrees_of_freedom, u) if self.family == "t" else special.ndtri(u)

    def log_density(self, u: Floats) -> Floats:
        """`u` is by variable and observation."""
        if self.family in _ARCHIMEDEAN:
            return _ARCHIMEDEAN[self.family](u, self.parameter)
        return _elliptical_log_density(self._scores(u), self.parameter, self.degrees_of_freedom)

    def _elliptical_grid(self) -> Floats:
        """Given a common normal factor, and for t a common scale, the three variables are independent."""
        factor, rho = np.linspace(-6, 6, 121), self.parameter
        scale, weight = np.ones(1), np.exp(-(factor**2) / 2)[None]
        if df := self.degrees_of_freedom:
            scale = np.exp(np.linspace(-8, 3, 45) / np.sqrt(df))
            weight = weight * np.exp(df * (np.log(scale) - (scale**2 - 1) / 2))[:, None]
        x = np.concatenate([[-np.inf], self._scores(_KNOTS[1:-1]), [np.inf]])[:, None, None] * scale[:, None]
        given = special.ndtr((x - np.sqrt(rho) * factor) / np.sqrt(1 - rho)).reshape(len(_KNOTS), -1)
        return np.stack([(given * row * weight.ravel()) @ given.T for row in given]) / weight.sum()

    @cached_property
    def _grid(self) -> Floats:
        """The trivariate distribution function at the knots."""
        if self.family not in _ARCHIMEDEAN:
            return self._elliptical_grid()
        a, grid = self.parameter, np.zeros((len(_KNOTS),) * 3)
        u = np.array(np.meshgrid(*[_KNOTS[1:]] * 3, indexing="ij"))
        if self.family == "clayton":
            grid[1:, 1:, 1:] = np.exp(-np.log1p(np.expm1(-a * np.log(u)).sum(axis=0)) / a)
        elif self.family == "gumbel":
            grid[1:, 1:, 1:] = np.exp(-((np.abs(np.log(u)) ** a).sum(axis=0) ** (1 / a)))
        else:
            grid[1:, 1:, 1:] = -np.log(-np.expm1(_frank_log_z(u, a))) / a
        return grid

    @cached_property
    def _first_and_either_grid(self) -> Floats:
        return (self._grid[:, :, -1, None] + self._grid[:, None, -1, :] - self._grid).ravel()

    def _locate(self, u: Floats) -> tuple[np.ndarray, Floats]:
        # The grid's own margin serves as the knots, which makes the margins exactly uniform.
        position = np.interp(u, self._grid[:, -1, -1], np.arange(len(_KNOTS)))
        cell = np.minimum(position.astype(np.intp), len(_KNOTS) - 2)
        return cell, position - cell

    def joint(self, u: Floats, v: Floats, w: Floats) -> Joint:
        """P(U ≤ u[d, n], and V ≤ v[r, n] or W ≤ w[r, n]): linear between the knots."""
        (i, a), (j, b), (k, c) = map(self._locate, (u, v, w))
        size, grid = len(_KNOTS), self._first_and_either_grid
        weights = {0: (1 - b) * (1 - c), 1: (1 - b) * c, size: b * (1 - c), size + 1: b * c}
        plane, within_plane = i * size**2, j * size + k

        def at(d: Any, r: Any) -> Floats:
            corner = plane[d] + within_plane[r]
            near, far = (
                reduce(operator.iadd, (side[step:].take(corner) * each[r] for step, each in weights.items()))
                for side in (grid, grid[size**2 :])
            )
            return near + (far - near) * a[d]

        return at


INDEPENDENT = Copula("gaussian", 0.0)

# The report's fit to Indiana's deck, superstructure and substructure lives (section 6.3.2.2).
INDIANA = Copula("clayton", 3.758)


@dataclass(frozen=True)
class CopulaFit:
    copula: Copula
    log_likelihood: float
    sample_size: int

    def criterion(self, name: Criterion) -> float:
        """Lower is better. The AIC is the report's, corrected for small samples."""
        n, k = self.sample_size, 2 if self.copula.family == "t" else 1
        penalty = {"aic": 2 * n / (n - k - 1), "bic": np.log(n), "hqic": 2 * np.log(np.log(n))}[name]
        return float(penalty * k - 2 * self.log_likelihood)


def pseudo_observations(values: Floats, rng: np.random.Generator) -> Floats:
    """Ranks over n + 1, by variable. Ties are broken at random, since shared ranks mimic dependence."""
    size = values.shape[1]
    orders = (np.lexsort((rng.random(size), variable)) for variable in values)
    return np.array([(np.argsort(order) + 1) / (size + 1) for order in orders])


def fit_copula(u: Floats, family: CopulaFamily) -> CopulaFit:
    """Maximum pseudo-likelihood. The t family's degrees of freedom are the best of 3, 5, 10 and 30."""

    def fit(df: float | None) -> CopulaFit:
        if family in _ARCHIMEDEAN:
            log_density = partial(_ARCHIMEDEAN[family], u)
        else:
            log_density = partial(_elliptical_log_density, Copula(family, 0.0, df)._scores(u), df=df)
        best = optimize.minimize_scalar(lambda a: -log_density(a).sum(), bounds=COPULA_BOUNDS[family])
        return CopulaFit(Copula(family, float(best.x), df), float(-best.fun), u.shape[1])

    fits = map(fit, _DEGREES_OF_FREEDOM if family == "t" else (None,))
    return max(fits, key=lambda each: each.log_likelihood)

"""Fits a measure's curve by maximum likelihood: a linear mixed model, with a line of its own for each asset.

With τ = age^p, asset i has the rows Z = [1, τ] and the covariance σ²·V, where V = I + Z·L·Lᵀ·Zᵀ. The
coefficients and σ² have closed forms given L (Bates and others, 2015), so only L and p are searched for.
By Woodbury's identity, with M = I + LᵀZᵀZL, which is 2 by 2:

    WᵀV⁻¹W = WᵀW − (LᵀZᵀW)ᵀ M⁻¹ (LᵀZᵀW)        |V| = |M|
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse, special

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.measures.curve import Curve


class Form(NamedTuple):
    is_logged: bool
    has_exponent: bool


FORMS = {
    "linear": Form(False, False),
    "exponential": Form(True, False),
    "power": Form(False, True),
    "exponential_power": Form(True, True),
}
_EXPONENTS, _LARGEST_FACTOR = (0.2, 5), 1e3
# With fewer assets measured twice, an asset's own level cannot be told from the error of measuring it.
FEWEST_REPEATED = 10


@dataclass(frozen=True)
class Measurements:
    """`asset` numbers the lives from 0."""

    asset: Integers
    age: Floats
    value: Floats
    covariates: Mapping[str, Floats]

    def __getitem__(self, rows: np.ndarray) -> "Measurements":
        asset = np.unique(self.asset[rows], return_inverse=True)[1]
        return Measurements(
            asset, self.age[rows], self.value[rows], {n: x[rows] for n, x in self.covariates.items()}
        )

    @property
    def is_repeated(self) -> bool:
        return int((np.bincount(self.asset) > 1).sum()) >= FEWEST_REPEATED

    def design(self, time: Floats) -> Floats:
        """The terms of the level, and then those of the slope."""
        terms = np.column_stack([np.ones(len(time)), *self.covariates.values()])
        return np.hstack([terms, terms * time[:, None]])


@dataclass(frozen=True)
class CurveFit:
    """`covariance` is of the curve's `vector`. The likelihood is of the values, so that forms compare."""

    form: str
    curve: Curve
    covariance: Floats
    log_likelihood: float
    bic: float
    is_converged: bool


class _Sums:
    """Each asset's ZᵀZ and ZᵀW, and WᵀW over all."""

    def __init__(self, by_asset: sparse.csr_array, time: Floats, columns: Floats) -> None:
        z = np.column_stack([np.ones(len(time)), time])
        self.zz, self.zw = (np.stack([by_asset @ w, by_asset @ (w * z[:, 1:])], axis=1) for w in (z, columns))
        self.ww = columns.T @ columns

    def weighted(self, factor: Floats) -> tuple[Floats, float]:
        """WᵀV⁻¹W and log |V|. M = R·Rᵀ is solved by hand, as there is one for every asset."""
        m, (first, second) = factor.T @ self.zz @ factor, np.tensordot(factor.T, self.zw, (1, 1))
        r00 = np.sqrt(1 + m[:, :1, 0])
        r10 = m[:, 1:, 0] / r00
        r11 = np.sqrt(1 + m[:, 1:, 1] - r10**2)
        first = first / r00
        second = (second - r10 * first) / r11
        return self.ww - first.T @ first - second.T @ second, 2 * float(np.log(r00 * r11).sum())


def fit_curve(data: Measurements, form: str) -> CurveFit:
    """The values are positive for a logged form, and the design has full rank."""
    is_logged, has_exponent = FORMS[form]
    count, oldest = len(data.age), data.age.max()
    y = np.log(data.value) if is_logged else data.value
    by_asset = sparse.csr_array((np.ones(count), (data.asset, np.arange(count))))
    # The search runs on ages from 0 to 1, and on columns of like size.
    age, center, spread = data.age / oldest, y.mean(), y.std()
    sizes = np.sqrt((data.design(np.ones(count)) ** 2).mean(axis=0))

    def sums_at(exponent: float) -> _Sums:
        time = age**exponent
        return _Sums(by_asset, time, np.column_stack([data.design(time) / sizes, (y - center) / spread]))

    straight = sums_at(1)

    def solve(point: Floats) -> tuple[float, Floats, float, Floats]:
        """−2 log L, the coefficients, σ² and L."""
        factor = np.array([[np.sinh(point[0]), 0], np.sinh(point[1:3])])
        products, log_determinant = (sums_at(np.exp(point[3])) if has_exponent else straight).weighted(factor)
        coefficients = np.linalg.lstsq(products[:-1, :-1], products[:-1, -1])[0].astype(float)
        noise = max(products[-1, -1] - products[-1, :-1] @ coefficients, 1e-10 * count) / count
        return count * (1 + np.log(2 * np.pi * noise)) + log_determinant, coefficients, noise, factor

    bounds = [np.arcsinh([-_LARGEST_FACTOR, _LARGEST_FACTOR])] * 3 + [np.log(_EXPONENTS)] * has_exponent
    found = optimize.minimize(
        lambda point: solve(point)[0] / count,
        np.array([1.0, 0, 1, 0][: len(bounds)]),
        method="L-BFGS-B",
        jac="3-point",
        bounds=bounds,
        options={"ftol": 1e-12, "gtol": 1e-7, "maxiter": 300},
    )
    deviance, coefficients, noise, factor = solve(found.x)
    exponent = float(np.exp(found.x[3:].sum()))
    per_year = np.array([1, oldest**-exponent])
    levels, slopes = (spread * coefficients / sizes).reshape(2, -1) * per_year[:, None]
    levels[0] += center
    factor, noise = factor * per_year[:, None], noise * spread**2
    curve = Curve(
        is_logged, tuple(data.covariates), levels, slopes, exponent, noise * factor @ factor.T, noise
    )
    covariance = _covariance(data, curve, by_asset, factor)
    if not data.is_repeated:
        curve = replace(curve, scatter=curve.scatter + np.diag([noise, 0]), noise=0.0)
    log_likelihood = float(-deviance / 2 - count * np.log(spread) - is_logged * y.sum())
    bic = (len(covariance) + 4) * np.log(by_asset.shape[0]) - 2 * log_likelihood
    is_converged = (
        found.status != 1 and np.isfinite(covariance).all() and np.linalg.eigvalsh(covariance)[0] > 0
    )
    return CurveFit(form, curve, covariance, log_likelihood, float(bic), bool(is_converged))


def _covariance(data: Measurements, curve: Curve, by_asset: sparse.csr_array, factor: Floats) -> Floats:
    """σ²·(JᵀV⁻¹J)⁻¹, where J holds the mean's derivatives by the curve's `vector`."""
    time = data.age**curve.exponent
    slopes = data.design(time)
    if curve.exponent != 1:
        slopes = np.column_stack([slopes, curve.path(data.covariates).slope * special.xlogy(time, time)])
    sizes = np.abs(slopes).max(axis=0).clip(1e-150)
    information = _Sums(by_asset, time, slopes / sizes).weighted(factor)[0]
    covariance = curve.noise * np.linalg.pinv(information, 1e-14, hermitian=True) / np.outer(sizes, sizes)
    return (covariance + covariance.T) / 2

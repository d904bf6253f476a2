"""A regression model of life: a family, its parameters, and how sure they are."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from bridgelife_pipelines.arrays import normal_draws
from bridgelife_pipelines.survival.families import Family, family_named
from bridgelife_pipelines.survival.life import Life

# Anything that gives a covariate's values by name: a dictionary or a data frame.
Covariates = Any
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class LifeModel:
    """Life is the baseline life times exp(Σ b·x), so a positive coefficient lengthens it.

    `vector` is (intercept, log shape, coefficients…), the scale on which estimates are close to normal,
    and `vector_covariance` is its covariance. `parameters` and `covariance` are the same as users know them.
    """

    family: Family
    covariates: tuple[str, ...]
    vector: np.ndarray
    vector_covariance: np.ndarray | None = None

    @classmethod
    def of(
        cls, family: str, parameters: Mapping[str, float], covariance: np.ndarray | None = None
    ) -> "LifeModel":
        """A model from the family's own parameters and a coefficient for each covariate.

        `covariance` has the family's parameters first, then the covariates in the order given.
        """
        chosen = family_named(family)
        own = [parameters.get(name, np.nan) for name in chosen.parameter_names]
        if not all(value > 0 for value in own):
            raise ValueError(f"a {family} model needs {' and '.join(chosen.parameter_names)} above zero")
        names = tuple(name for name in parameters if name not in chosen.parameter_names)
        model = cls(chosen, names, np.array([*chosen.working(*own), *(parameters[n] for n in names)]))
        if covariance is None:
            return model
        free = model.free_positions
        back = np.eye(model.vector.size)[:, free] @ np.linalg.inv(model._jacobian()[:, free])
        return replace(model, vector_covariance=back @ covariance @ back.T)

    @property
    def free_positions(self) -> list[int]:
        """The places in `vector` that are estimated; the exponential family's shape is fixed."""
        return [*range(len(self.family.parameter_names)), *range(2, self.vector.size)]

    def _reported(self, vector: np.ndarray) -> np.ndarray:
        return np.array([*self.family.reported(vector[0], vector[1]), *vector[2:]])

    def _jacobian(self) -> np.ndarray:
        """Of the reported parameters, by the complex-step method, which loses no digits."""
        return self._reported(self.vector[:, None] + 1e-20j * np.eye(self.vector.size)).imag / 1e-20

    @property
    def parameters(self) -> dict[str, float]:
        names = (*self.family.parameter_names, *self.covariates)
        return dict(zip(names, self._reported(self.vector).tolist(), strict=True))

    @property
    def covariance(self) -> np.ndarray | None:
        """Covariance of `parameters`, by the delta method."""
        if self.vector_covariance is None:
            return None
        jacobian = self._jacobian()
        return jacobian @ self.vector_covariance @ jacobian.T

    def at(self, covariates: Covariates = None) -> Life:
        """The life of one asset, or of many when the covariates are arrays."""
        location = self.vector[0]
        for name, coefficient in zip(self.covariates, self.vector[2:], strict=True):
            location = location + coefficient * np.asarray(covariates[name], dtype=float)
        return Life(self.family, location, self.vector[1], self.vector[0])

    def draw(self, generator: np.random.Generator, count: int) -> "LifeModel":
        """`count` models drawn from the estimates' normal distribution, as one.

        Its `at` gives arrays of shape (count, assets). Without a covariance every draw is this model.
        """
        vectors = np.tile(self.vector[:, None], count)
        if self.vector_covariance is not None:
            free = self.free_positions
            root = np.linalg.cholesky(self.vector_covariance[np.ix_(free, free)])
            vectors[free] += root @ generator.standard_normal((count, len(free))).T
        return LifeModel(self.family, self.covariates, vectors[:, :, None])

    def interval(
        self, quantity: Callable[[Life], np.ndarray], covariates: Covariates = None, confidence: float = 0.9
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A positive quantity and its confidence limits, by the delta method on its logarithm.

        The limits are NaN without a covariance.
        """
        life = self.at(covariates)
        estimate = quantity(life)
        if self.vector_covariance is None:
            return estimate, estimate * np.nan, estimate * np.nan

        def slope(name: str) -> np.ndarray:
            return np.log(quantity(replace(life, **{name: getattr(life, name) + _STEP})) / estimate) / _STEP

        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            in_location, in_shape = slope("location"), slope("log_shape")
            in_intercept = slope("intercept") if self.family.uses_intercept else 0
            in_covariates = (in_location * np.asarray(covariates[n], dtype=float) for n in self.covariates)
            gradient = np.array([in_location + in_intercept, in_shape, *in_covariates])
            variance = (gradient * np.tensordot(self.vector_covariance, gradient, 1)).sum(axis=0)
            factor = np.where(estimate == 0, 1, np.exp(ndtri((1 + confidence) / 2) * np.sqrt(variance)))
            return estimate, estimate / factor, estimate * factor

    def survival_interval(
        self, age: np.ndarray | float, covariates: Covariates = None, confidence: float = 0.9
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """S(t) and its limits, found on the cumulative hazard so that they stay between 0 and 1."""
        hazard, low, high = self.interval(lambda life: -life.log_survival(age), covariates, confidence)
        return np.exp(-hazard), np.exp(-high), np.exp(-low)


def draw_vectors(model: LifeModel, rng: np.random.Generator, count: int) -> np.ndarray:
    """By draw, the model's vector from the estimates' normal distribution. A borrowed term does not vary."""
    return normal_draws(model.vector, model.vector_covariance, rng, count)

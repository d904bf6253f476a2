"""A regression model with a name, a source and known inputs, which answers `bridgelife life`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.answers import check_age, finite_or_none, range_doubts
from bridgelife_pipelines.calculator.inputs import Input, Level, complete
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.survival.covariates import covariate_values
from bridgelife_pipelines.survival.life import Life
from bridgelife_pipelines.survival.model import LifeModel, draw_vectors

_IN_MONTHS = ("median_life", "expected_life", "median_remaining_life")


@dataclass(frozen=True)
class Regression:
    """`cautions` apply to every answer. `oldest_age` is where the evidence ends, if that is known."""

    description: str
    citation: str
    model: LifeModel
    inputs: Mapping[str, Input]
    threshold: int | None = None
    oldest_age: float = math.inf
    cautions: tuple[str, ...] = ()
    confidence: float = 0.9
    shows_months: bool = False

    def values_for(self, bridges: pd.DataFrame) -> dict[str, np.ndarray]:
        """Covariates for rows of `bridges`: the default where missing, and held to the fitted range."""
        values = covariate_values(bridges, self.inputs)
        return {
            name: np.where(np.isnan(values[name]), spec.default or 0, values[name]).clip(spec.low, spec.high)
            for name, spec in self.inputs.items()
        }

    @property
    def is_fitted(self) -> bool:
        return self.model.vector_covariance is not None

    def ending_at(self, threshold: Level | None) -> Self:
        if threshold not in (None, self.threshold):
            ends = "is not a rating" if self.threshold is None else f"is rating {self.threshold}"
            raise UsageError(f"this model's end of life {ends}, so it can give no other threshold")
        return self

    def survival_from(
        self, age: Floats, rating: Floats, inputs: Mapping[str, Floats], years: Floats
    ) -> Floats:
        # Far in the tail both cumulative hazards overflow, and the life ends at once.
        with np.errstate(invalid="ignore"):
            survival = np.nan_to_num(self.model.at(inputs).conditional_survival(age + years, age))
        return np.where(years > 0, survival, 1)

    def drawn(self, rng: np.random.Generator, count: int) -> list[Self]:
        vectors = draw_vectors(self.model, rng, count)
        return [replace(self, model=replace(self.model, vector=vector)) for vector in vectors]

    def life(
        self,
        values: Mapping[str, Level],
        age: float | None = None,
        rating: Level | None = None,
        threshold: Level | None = None,
    ) -> dict[str, Any]:
        """The keys of `life --json`."""
        if rating is not None:
            raise UsageError("this model goes by age and takes no rating; a Markov model does")
        self.ending_at(threshold)
        check_age(age)
        inputs, warnings = complete(self.inputs, values)
        life = self.model.at(inputs)
        figures = self._from_new(life, inputs) | ({} if age is None else self._at_age(life, inputs, age))
        if not 0 < figures["median_life"] < math.inf:
            raise UsageError(f"the model gives no life for these inputs: {'; '.join(warnings)}")
        if self.shows_months:
            figures |= {f"{key}_months": 12 * figures[key] for key in _IN_MONTHS if key in figures}
        warnings += [*range_doubts(figures, age, self.oldest_age), *self.cautions]
        return finite_or_none(figures) | {"inputs": inputs, "warnings": warnings}

    def _limits(self, key: str, interval: tuple[Any, Any, Any]) -> dict[str, Any]:
        if not self.is_fitted:
            return {key: interval[0]}
        return dict(zip((key, f"{key}_low", f"{key}_high"), interval, strict=True))

    def _from_new(self, life: Life, inputs: Mapping[str, float]) -> dict[str, Any]:
        return {
            **self._limits("median_life", self.model.interval(Life.median_life, inputs, self.confidence)),
            **self._limits("expected_life", self.model.interval(Life.expected_life, inputs, self.confidence)),
            "life_p10": life.quantile(0.1),
            "life_p90": life.quantile(0.9),
            "rapid_deterioration_age": life.rapid_deterioration_age(),
        }

    def _at_age(self, life: Life, inputs: Mapping[str, float], age: float) -> dict[str, Any]:
        first, second = life.survival_dividends(age)
        remaining = self.model.interval(lambda each: each.median_remaining_life(age), inputs, self.confidence)
        return {
            **self._limits("survival", self.model.survival_interval(age, inputs, self.confidence)),
            "hazard": life.hazard(age),
            "conditional_expected_life": life.conditional_expected_life(age),
            "unconditional_expected_life": life.unconditional_expected_life(age),
            "survival_dividend_1": first,
            "survival_dividend_2": second,
            **self._limits("median_remaining_life", remaining),
        }

"""A regression model with a name, a source and known inputs, which answers `bridgelife life`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.survival.covariates import covariate_values
from bridgelife_pipelines.survival.life import Life
from bridgelife_pipelines.survival.model import LifeModel

# Below this, the answer is decided by the family's tail and not by any observed life.
_RARE_SURVIVAL = 0.001


@dataclass(frozen=True)
class Input:
    """A covariate, the range that the model rests on, and the value taken if none is given."""

    description: str
    low: float
    high: float
    default: float | None = None
    is_flag: bool = False
    may_be_negative: bool = False


def flag(description: str) -> Input:
    return Input(f"1 if {description}, else 0", 0, 1, default=0, is_flag=True)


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

    def values_for(self, bridges: pd.DataFrame) -> dict[str, np.ndarray]:
        """Covariates for rows of `bridges`: the default where missing, and held to the fitted range."""
        values = covariate_values(bridges, self.inputs)
        return {
            name: np.where(np.isnan(values[name]), spec.default or 0, values[name]).clip(spec.low, spec.high)
            for name, spec in self.inputs.items()
        }

    def complete(self, values: Mapping[str, float]) -> tuple[dict[str, float], list[str]]:
        """The values with the defaults filled in, and warnings about them."""
        if unknown := [name for name in values if name not in self.inputs]:
            known = ", ".join(self.inputs) or "none"
            raise UsageError(f"this model has no input {unknown[0]!r}; its inputs are: {known}")
        completed, warnings, missing = {}, [], []
        for name, spec in self.inputs.items():
            value = values.get(name, spec.default)
            if value is None:
                missing.append(f"{name} ({spec.description})")
                continue
            if spec.is_flag and value not in (0, 1):
                raise UsageError(f"{name} must be 0 or 1, not {value:g}")
            if not math.isfinite(value) or (value < 0 and not spec.may_be_negative):
                raise UsageError(f"{name} cannot be {value:g}")
            if not spec.low <= value <= spec.high:
                warnings.append(
                    f"{name} = {value:g} is outside the range that the model was fitted on "
                    f"({spec.low:g} to {spec.high:g})"
                )
            completed[name] = float(value)
        if missing:
            raise UsageError(f"this model needs a value for {', '.join(missing)}")
        return completed, warnings

    def life(
        self,
        values: Mapping[str, float],
        age: float | None = None,
        rating: int | None = None,
        threshold: int | None = None,
    ) -> dict[str, Any]:
        """The keys of `life --json`. A figure that does not exist, such as an infinite mean, is None."""
        if rating is not None:
            raise UsageError("this model goes by age and takes no rating; a Markov model does")
        if threshold not in (None, self.threshold):
            ends = "is not a rating" if self.threshold is None else f"is rating {self.threshold}"
            raise UsageError(f"this model's end of life {ends}, so it cannot give threshold {threshold}")
        if age is not None and not 0 <= age < math.inf:
            raise UsageError(f"the age cannot be {age:g}")
        inputs, warnings = self.complete(values)
        life = self.model.at(inputs)
        figures = self._from_new(life, inputs) | ({} if age is None else self._at_age(life, inputs, age))
        if not 0 < figures["median_life"] < math.inf:
            raise UsageError(f"the model gives no life for these inputs: {'; '.join(warnings)}")
        warnings += self._doubts(figures, age)
        numbers = {key: float(value) if math.isfinite(value) else None for key, value in figures.items()}
        return {**numbers, "inputs": inputs, "warnings": [*warnings, *self.cautions]}

    def _limits(self, key: str, interval: tuple[Any, Any, Any]) -> dict[str, Any]:
        if self.model.vector_covariance is None:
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

    def _doubts(self, figures: Mapping[str, Any], age: float | None) -> list[str]:
        doubts = []
        if figures["median_life"] > self.oldest_age:
            doubts.append(f"the median lies beyond the ages that were observed (up to {self.oldest_age:.0f})")
        if not math.isfinite(figures["expected_life"]):
            doubts.append("this distribution's tail is so long that it has no mean")
        if age is not None and age > self.oldest_age:
            doubts.append(
                f"age {age:g} is outside the range that the model was fitted on (up to {self.oldest_age:.0f})"
            )
        elif age is not None and figures["survival"] < _RARE_SURVIVAL:
            doubts.append(f"age {age:g} is outside the model's range: fewer than 1 in 1,000 last so long")
        return doubts

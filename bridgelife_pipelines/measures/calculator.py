"""A measure's curve with a threshold and a source, which answers `bridgelife life`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bridgelife_pipelines.arrays import Floats, confidence_limits, normal_draws
from bridgelife_pipelines.calculator.answers import (
    check_age,
    conditional_figures,
    finite_or_none,
    range_doubts,
    years_until,
)
from bridgelife_pipelines.calculator.inputs import Input, Level, complete
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.measures.curve import Curve, Path

# A normal slope is now and then flat, so a mean life stops at this many medians, if few lives outlast that.
LONGEST_MEDIANS, _MOST_OUTLASTING = 10, 0.01
# So many standard deviations from the curve, a value is a slip, a code for "none", or in another unit.
FAR_DEVIATIONS, _USUAL_SCATTER = 8, 0.2
_SHARES = (np.arange(1000) + 0.5) / 1000


@dataclass(frozen=True, eq=False)
class MeasureModel:
    """`covariance` is of the curve's `vector`. The inputs in `logged` enter as their common logarithms."""

    description: str
    citation: str
    measure: str
    curve: Curve
    threshold: float
    does_rise: bool
    inputs: Mapping[str, Input]
    covariance: Floats | None = None
    oldest_age: float = math.inf
    cautions: tuple[str, ...] = ()
    logged: tuple[str, ...] = ()

    @property
    def is_fitted(self) -> bool:
        return self.covariance is not None

    @property
    def has_scatter(self) -> bool:
        return bool(self.curve.scatter.any())

    @property
    def _sign(self) -> int:
        return 1 if self.does_rise else -1

    def _measured(self, name: str, value: Level) -> float:
        if isinstance(value, str) or not math.isfinite(value):
            raise UsageError(f"the {name} must be a value of {self.measure}, not {value!r}")
        return value

    def rating_of(self, value: Level | None) -> float:
        return np.nan if value is None else self._measured("rating", value)

    def ending_at(self, threshold: Level | None) -> Self:
        if threshold is None:
            return self
        if self._measured("threshold", threshold) <= 0 and self.curve.is_logged:
            raise UsageError(f"this curve of {self.measure} never reaches {threshold:g}")
        other = f"; here to {threshold:g}" * (threshold != self.threshold)
        return replace(self, description=self.description + other, threshold=float(threshold))

    def _path(self, inputs: Mapping[str, Any], age: Any = 0.0, value: Any = np.nan) -> Path:
        logs = {name: np.log10(np.maximum(inputs[name], 1e-300)) for name in self.logged}
        return self.curve.path({**inputs, **logs}, age, value)

    def survival_from(
        self, age: Floats, rating: Floats, inputs: Mapping[str, Floats], years: Floats
    ) -> Floats:
        """An asset that is measured short of the threshold has not ended yet, though it soon may."""
        path = self._path(inputs, age, rating)
        now, later = (
            self.curve.log_survival(path, self.threshold, self._sign, age, age + t) for t in (0, years)
        )
        unmeasured = np.exp(np.minimum(later - now * self.has_scatter, 0))
        measured = (self._sign * (self.threshold - rating) > 0) * np.where(years > 0, np.exp(later), 1)
        return np.where(np.isnan(rating), unmeasured, measured)

    def is_far(self, age: Floats, value: Floats, inputs: Mapping[str, Floats]) -> np.ndarray:
        """Which values no asset of their age would be expected to show."""
        path, time = self._path(inputs), age**self.curve.exponent
        middle = path.level + path.slope * time
        spread = np.sqrt(path.variance(time) + self.curve.noise)
        if not self.has_scatter:
            spread = _USUAL_SCATTER * np.where(self.curve.is_logged, 1, np.abs(middle))
        return np.abs(self.curve.g(value) - middle) > FAR_DEVIATIONS * spread

    def drawn(self, rng: np.random.Generator, count: int) -> list[Self]:
        vectors = normal_draws(self.curve.vector, self.covariance, rng, count)
        return [replace(self, curve=self.curve.at(vector)) for vector in vectors]

    def _survival(self, inputs: Mapping[str, float], age: Any) -> Floats:
        return np.exp(self.curve.log_survival(self._path(inputs), self.threshold, self._sign, 0.0, age))

    def _lives(
        self, inputs: Mapping[str, Any], shares: Floats, age: float | None = None, value: float = np.nan
    ) -> Floats:
        """From new, or what is left at an age."""
        if age is None:
            return years_until(lambda years: self._survival(inputs, years), shares)
        return years_until(
            lambda years: self.survival_from(np.array(age), np.array(value), inputs, years), shares
        )

    def _medians(self, inputs: Mapping[str, float], age: float | None, value: float) -> dict[str, float]:
        starts = {"median_life": None} | ({} if age is None else {"median_remaining_life": age})
        return {
            key: self._lives(inputs, np.array([0.5]), start, value).item() for key, start in starts.items()
        }

    def median_life(self, inputs: Mapping[str, float]) -> float | None:
        """None where the curve starts past the threshold or never reaches it."""
        median = self._medians(inputs, None, np.nan)["median_life"]
        return median if 0 < median < math.inf else None

    def _figures(self, inputs: Mapping[str, float], age: float | None, value: float) -> dict[str, float]:
        figures = self._medians(inputs, age, value)
        longest = LONGEST_MEDIANS * figures["median_life"]

        def mean(lives: Floats) -> float:
            return (
                float(lives.clip(max=longest).mean())
                if np.mean(lives > longest) <= _MOST_OUTLASTING
                else np.inf
            )

        low, high = self._lives(inputs, np.array([0.1, 0.9]))
        figures |= {"expected_life": mean(self._lives(inputs, _SHARES)), "life_p10": low, "life_p90": high}
        figures["value_when_new"] = self.curve.value(self._path(inputs), 0)
        if age is not None:
            left, survival = (
                mean(self._lives(inputs, _SHARES, age, value)),
                float(self._survival(inputs, age)),
            )
            figures |= conditional_figures(age, survival, left, figures["expected_life"])
            figures["value_at_age"] = self.curve.value(self._path(inputs), age)
        # Without scatter, the digits beyond these are the search's.
        return figures if self.has_scatter else {key: round(x, 6) + 0.0 for key, x in figures.items()}

    def life(
        self,
        values: Mapping[str, Level],
        age: float | None = None,
        rating: Level | None = None,
        threshold: Level | None = None,
    ) -> dict[str, Any]:
        """The keys of `life --json`. `rating` is the value that was measured at the age."""
        check_age(age)
        if rating is not None and age is None:
            raise UsageError(f"a value of {self.measure} needs the age at which it was measured")
        model = self.ending_at(threshold)
        value = self.rating_of(rating)
        inputs, warnings = complete(self.inputs, values)
        figures = model._figures(inputs, age, value)
        if not 0 < figures["median_life"] < math.inf:
            start, end = f"{figures['value_when_new']:.4g}", f"the threshold, {model.threshold:g}"
            fault = f"never reaches {end}" if figures["median_life"] else f"is already past {end}"
            way = "rises" if self.does_rise else "falls"
            raise UsageError(f"{self.measure} {way} with age, but it starts at {start} and {fault}")
        figures |= confidence_limits(
            lambda vector: replace(model, curve=self.curve.at(vector))._medians(inputs, age, value),
            self.curve.vector,
            self.covariance,
        )
        warnings += [*range_doubts(figures, age, self.oldest_age), *self.cautions]
        if self._sign * (model.threshold - value) <= 0:
            warnings.append(f"{value:g} is already at or past the threshold, {model.threshold:g}")
        return finite_or_none(figures) | {
            "threshold": model.threshold,
            "inputs": inputs,
            "warnings": warnings,
        }

"""What every kind of life model answers, and the parts of an answer that they share."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.inputs import Input, Level
from bridgelife_pipelines.errors import UsageError

# Below this, the answer is decided by the model's tail and not by any observed life.
_RARE_SURVIVAL = 0.001
_VAGUE_RATIO = 3
_SOONEST_YEARS, _LATEST_YEARS, _HALVINGS = 1e-6, 1e4, 36


class NamedModel(Protocol):
    """Whatever `bridgelife life` can answer for."""

    @property
    def description(self) -> str: ...

    @property
    def citation(self) -> str: ...

    @property
    def inputs(self) -> Mapping[str, Input]: ...

    def life(
        self,
        values: Mapping[str, Level],
        age: float | None = None,
        rating: Level | None = None,
        threshold: Level | None = None,
    ) -> dict[str, Any]:
        """The keys of `life --json`. A figure that does not exist, such as an infinite mean, is None."""


@runtime_checkable
class AssetModel(NamedModel, Protocol):
    """A model that follows many assets at once."""

    @property
    def is_fitted(self) -> bool:
        """Whether it knows the errors of its parameters."""

    @property
    def oldest_age(self) -> float:
        """Where the evidence ends; infinite if that is not known."""

    def ending_at(self, threshold: Level | None) -> Self:
        """The model with another end of life, or with its own."""

    def survival_from(
        self, age: Floats, rating: Floats, inputs: Mapping[str, Floats], years: Floats
    ) -> Floats:
        """The probability of lasting these years more. All the arrays broadcast together.

        `rating` is the asset's state or measured value at that age. Where it is NaN, the asset is known only
        not to have reached its end.
        """

    def drawn(self, rng: np.random.Generator, count: int) -> Sequence[Self]:
        """Models that might be the true one."""


def years_until(survival: Callable[[Floats], Floats], shares: Floats) -> Floats:
    """When each share of the lives has ended, by bisection on the log of time. Infinite if it never does."""
    is_never = survival(np.full_like(shares, _LATEST_YEARS)) > 1 - shares
    low, high = (np.full(is_never.shape, np.log(years)) for years in (_SOONEST_YEARS, _LATEST_YEARS))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_later = survival(np.exp(middle)) > 1 - shares
        low, high = np.where(is_later, middle, low), np.where(is_later, high, middle)
    return np.where(is_never, np.inf, np.where(low > np.log(_SOONEST_YEARS), np.exp(high), 0))


def check_age(age: float | None) -> None:
    if age is not None and not 0 <= age < math.inf:
        raise UsageError(f"the age cannot be {age:g}")


def conditional_figures(
    age: float, survival: float, remaining: float, expected_life: float
) -> dict[str, float]:
    """The deck paper's Eqs. 10 to 14, from the expected remaining life at an age."""
    expected = age + remaining
    return {
        "survival": survival,
        "conditional_expected_life": expected,
        "unconditional_expected_life": survival * expected,
        "survival_dividend_1": expected - expected_life,
        "survival_dividend_2": expected - survival * expected,
    }


def finite_or_none(figures: Mapping[str, Any]) -> dict[str, Any]:
    return {key: float(value) if math.isfinite(value) else None for key, value in figures.items()}


def range_doubts(figures: Mapping[str, Any], age: float | None, oldest_age: float) -> list[str]:
    """Where an answer goes beyond the evidence, which ends at `oldest_age`."""
    doubts, oldest = [], f"{oldest_age:.{int(oldest_age < 10)}f}"
    if figures["median_life"] > oldest_age:
        doubts.append(f"the median lies beyond the ages that were observed (up to {oldest})")
    if figures.get("median_life_high", 0) > _VAGUE_RATIO * figures.get("median_life_low", 0):
        doubts.append(
            f"the median's limits are over {_VAGUE_RATIO} times apart, so the records say little of it"
        )
    if not math.isfinite(figures["expected_life"]):
        doubts.append("this distribution's tail is so long that it has no mean")
    if age is not None and age > oldest_age:
        doubts.append(f"age {age:g} is outside the range that the model was fitted on (up to {oldest})")
    elif age is not None and figures["survival"] < _RARE_SURVIVAL:
        doubts.append(f"age {age:g} is outside the model's range: fewer than 1 in 1,000 last so long")
    return doubts

"""A chain on a named scale, with a source, which answers `bridgelife life`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bridgelife_pipelines.arrays import Floats, confidence_limits, normal_draws
from bridgelife_pipelines.calculator.answers import check_age, finite_or_none, range_doubts
from bridgelife_pipelines.calculator.inputs import Input, Level, as_numbers
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.markov.chain_life import ChainLife
from bridgelife_pipelines.markov.scale import Scale

if TYPE_CHECKING:  # Its module loads the fitter, which a published model does not need.
    from bridgelife_pipelines.markov.panel import Rates


@dataclass(frozen=True, eq=False)
class ScaleChain:
    """A fitted one has the `rates` behind its matrices, and their `covariance`."""

    description: str
    citation: str
    scale: Scale
    chain: ChainLife
    rates: "Rates | None" = None
    covariance: Floats | None = None
    oldest_age: float = math.inf
    cautions: tuple[str, ...] = ()

    @property
    def inputs(self) -> Mapping[str, Input]:
        return {}

    @property
    def is_fitted(self) -> bool:
        return self.covariance is not None

    @property
    def goes_by_age(self) -> bool:
        """Whether age matters to an asset whose state is known."""
        return len(self.chain.matrices) > 1

    def ending_at(self, threshold: Level | None) -> Self:
        if threshold is None or (end := self.scale.threshold(threshold)) == self.chain.threshold:
            return self
        description = f"{self.description}; here to {self.scale.name(end)}"
        return replace(self, description=description, chain=replace(self.chain, threshold=end))

    def rating_of(self, state: Level | None) -> float:
        return np.nan if state is None else self.scale.rating(state)

    def survival_from(
        self, age: Floats, rating: Floats, inputs: Mapping[str, Floats], years: Floats
    ) -> Floats:
        return self.chain.survival_from(age, rating, years)

    def _at(self, vector: Floats) -> ChainLife:
        assert self.rates is not None
        return replace(self.chain, matrices=self.rates.at(vector).matrices)

    def drawn(self, rng: np.random.Generator, count: int) -> list[Self]:
        if self.rates is None:
            return [self] * count
        vectors = normal_draws(self.rates.vector, self.covariance, rng, count)
        return [replace(self, chain=self._at(vector)) for vector in vectors]

    def life(
        self,
        values: Mapping[str, Level],
        age: float | None = None,
        rating: Level | None = None,
        threshold: Level | None = None,
    ) -> dict[str, Any]:
        """The keys of `life --json`. Where age does not matter, a rating alone gives the remaining life."""
        as_numbers(self.inputs, values)
        check_age(age)
        if rating is not None and age is None and self.goes_by_age:
            raise UsageError("a rating needs an age, since the chain's rates depend on it")
        model, today = self.ending_at(threshold), self.rating_of(rating)
        figures, end = model.chain.from_new(), self.scale.name(model.chain.threshold)
        if math.isnan(figures["median_life"]):
            raise UsageError(f"in this chain most assets take centuries to reach {end}, so it gives no life")
        start = 0 if age is None and rating is not None else age
        if start is not None:
            left = model.chain.remaining(start, today)
            figures |= {k: v for k, v in left.items() if age is not None or "remaining" in k or "beta" in k}
        if self.rates is not None:
            figures |= confidence_limits(
                lambda vector: model._at(vector).typical_lives(start, today),
                self.rates.vector,
                self.covariance,
            )
        warnings = [*range_doubts(figures, age, self.oldest_age), *self.cautions]
        if today <= model.chain.threshold:
            warnings.append(f"that rating is already at or past the threshold, {end}")
        return finite_or_none(figures) | {"threshold": end, "inputs": {}, "warnings": warnings}

"""Structures with one life each: from a regression (scenarios 1A to 1C), or of a fixed length (3A)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.needs.renewal import Outcomes, at_median, yearly_probabilities
from bridgelife_pipelines.survival.families import family_named
from bridgelife_pipelines.survival.life import Life


@dataclass(frozen=True, eq=False)
class SingleLives:
    """Has the parts of `Lives` that do not depend on how long the one life is."""

    horizon: int

    @cached_property
    def outcomes(self) -> Outcomes:
        return Outcomes.of_one_life(self.horizon)

    @property
    def new_deck(self) -> Floats:
        return yearly_probabilities(np.zeros(self.horizon + 1))

    @property
    def years(self) -> Integers:
        return np.arange(self.horizon + 1)


@dataclass(frozen=True, eq=False)
class FixedLives(SingleLives):
    """Every structure is replaced at the same age."""

    age: Floats
    life: int

    def remaining(self, rows: Integers) -> Floats:
        return yearly_probabilities((self.age[rows, None] + self.years >= self.life).astype(float))

    def renewed(self, rows: Integers) -> Floats:
        return np.tile(yearly_probabilities((self.years >= self.life).astype(float)), (len(rows), 1))


@dataclass(frozen=True, eq=False)
class WeibullLives(SingleLives):
    """Each structure was last seen in service `lag` years before the base year, when it was `age` years old.

    A life that ends between then and the base year is not yet known to have, so its work falls in year 1.
    """

    age: Floats
    lag: Integers
    has_ended: np.ndarray
    log_scale: Floats
    log_shape: Floats
    is_deterministic: bool = False

    def _life(self, rows: Integers) -> Life:
        return Life(family_named("weibull"), self.log_scale[rows, None], self.log_shape[rows, None], 0.0)

    def _probabilities(self, log_survival: Floats) -> Floats:
        # Far in the tail both cumulative hazards overflow, and the life ends at once.
        ended = -np.expm1(log_survival)
        ended[np.isnan(ended)] = 1
        return yearly_probabilities(at_median(ended) if self.is_deterministic else ended)

    def remaining(self, rows: Integers) -> Floats:
        """From S(age + lag + t) / S(age) (NCHRP 713, section 5.4.2.2)."""
        ages = self.age[rows, None] + (self.lag[rows, None] + self.years) * (self.years > 0)
        log_survival = self._life(rows).log_survival(ages)
        with np.errstate(invalid="ignore"):
            conditional = np.where(self.years > 0, log_survival - log_survival[:, :1], 0.0)
        return self._probabilities(np.where(self.has_ended[rows, None], -np.inf, conditional))

    def renewed(self, rows: Integers) -> Floats:
        return self._probabilities(self._life(rows).log_survival(self.years))

    def under(self, rows: Integers, log_scale: Floats, log_shape: Floats) -> "WeibullLives":
        """A copy of some structures for each set of parameters; these are by set and structure."""
        copies = np.tile(rows, len(log_scale))
        return replace(
            self,
            age=self.age[copies],
            lag=self.lag[copies],
            has_ended=self.has_ended[copies],
            log_scale=log_scale.ravel(),
            log_shape=log_shape.ravel(),
        )

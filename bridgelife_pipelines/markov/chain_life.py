"""The lives that a chain gives: from new, and from an age and a rating."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.answers import conditional_figures
from bridgelife_pipelines.markov.beta import fit_markov_beta
from bridgelife_pipelines.markov.chain import (
    AGE_TO,
    HORIZON_YEARS,
    Percentile,
    crossing_time,
    expected_remaining_life,
    interval_matrices,
    life_percentile,
    survival_curves,
)
from bridgelife_pipelines.markov.weibull import fit_markov_weibull

# A short scale has a longer tail than the NBI's, and its chain is cheaper to follow.
_HORIZON_STEPS = 600


def _between(steps: Floats, last: int) -> tuple[np.ndarray, Floats]:
    """The whole step before each time, and how far the time is toward the next."""
    steps = np.minimum(steps, last)
    whole = np.minimum(steps + 1e-9, last - 1).astype(int)
    return whole, (steps - whole).clip(0)


@dataclass(frozen=True, eq=False)
class ChainLife:
    """A new asset has the highest rating of `matrices`, and its life ends at `threshold` or below.

    One step of the chain takes `step_years`. With `in_whole_years`, a life ends at the close of a year, as in
    NCHRP 713's tables of bridges; otherwise it ends evenly through the step. A life that is too far is NaN.
    """

    matrices: Floats
    threshold: int
    step_years: float = 1.0
    in_whole_years: bool = False

    @property
    def _horizon(self) -> int:
        return HORIZON_YEARS if self.in_whole_years else _HORIZON_STEPS

    @property
    def _percentile(self) -> Percentile:
        return life_percentile if self.in_whole_years else crossing_time

    @cached_property
    def _from_new(self) -> Floats:
        """`[step, rating]`: the probability of each rating that is above the threshold."""
        ratings = interval_matrices(self.matrices, 0, _HORIZON_STEPS)[:, 0, -1]
        return ratings * (np.arange(ratings.shape[1]) > self.threshold)

    @cached_property
    def _curves(self) -> Floats:
        """`[age, step, rating]`: survival from each age up to the last band's first, which stands for all."""
        ages = np.arange(AGE_TO[len(self.matrices) - 1] - AGE_TO[0] + 1)
        return survival_curves(self.matrices, ages, self.threshold, self._horizon)[:, :, 0].swapaxes(1, 2)

    def _steps(self, age: Floats | float) -> Floats:
        steps = np.nan_to_num(age) / self.step_years
        return np.floor(steps) if self.in_whole_years else steps

    def _today(self, age: Floats | float, rating: Floats | float) -> tuple[Floats, Floats]:
        """The probability of each rating, and that of reaching the age. A `rating` may be NaN."""
        whole, part = _between(self._steps(age), _HORIZON_STEPS)
        alive = self._from_new[whole] * (1 - part[..., None]) + self._from_new[whole + 1] * part[..., None]
        survival, ratings = alive.sum(axis=-1, keepdims=True), np.arange(alive.shape[-1])
        # One that outlives the whole chain is at the last rating before its end.
        likely = np.where(survival > 0, alive / np.maximum(survival, 1e-300), ratings == self.threshold + 1)
        known = np.asarray(rating)[..., None]
        return np.where(np.isnan(known), likely, ratings == known), survival[..., 0].clip(max=1)

    def _row(self, age: Floats | float) -> np.ndarray:
        return np.minimum(np.rint(self._steps(age)), len(self._curves) - 1).astype(int)

    def survival_from(self, age: Floats, rating: Floats, years: Floats) -> Floats:
        """The probability of lasting these years more. The arrays broadcast together."""
        today, row = self._today(age, rating)[0], self._row(age)
        whole, part = _between(years / self.step_years, self._horizon)
        before, after = ((today * self._curves[row, step]).sum(axis=-1) for step in (whole, whole + 1))
        return (before + part * (after - before)).clip(0, 1)

    def _expected(self, age: float, today: Floats) -> float:
        # Some printed cells of the last band are 0% from a pair or two, which would make the mean infinite.
        # Past age 120, each rating goes by the last band in which it falls at all.
        ratings = np.arange(len(today))
        does_fall = self.matrices[::-1, ratings, ratings] < 1
        if not does_fall[:, self.threshold + 1 :].any(axis=0).all():
            return np.nan
        last = self.matrices[-1 - does_fall.argmax(axis=0), ratings]
        steps = expected_remaining_life(self.matrices, int(self._row(age)), self.threshold, last)
        mean = float(today @ (steps if self.in_whole_years else (steps - 0.5).clip(0)))
        return mean * self.step_years if mean <= self._horizon else np.nan

    def _years(self, curve: Floats, probability: float) -> float:
        return float(self._percentile(curve, probability)) * self.step_years

    def typical_lives(self, age: float | None = None, rating: float = np.nan) -> dict[str, float]:
        """The median and the mean from new, and with an age the median remaining life."""
        lives = {
            "median_life": self._years(self._curves[0, :, -1], 0.5),
            "expected_life": self._expected(0, self._from_new[0]),
        }
        if age is not None:
            curve = self._curves[self._row(age)] @ self._today(age, rating)[0]
            lives["median_remaining_life"] = self._years(curve, 0.5)
        return lives

    def remaining(self, age: float, rating: float) -> dict[str, float]:
        """What is left at an age, with its Markov/Beta curve."""
        today, survival = self._today(age, rating)
        curve = self._curves[self._row(age)] @ today
        beta = fit_markov_beta(curve[None], self._percentile)
        remaining, from_new = self._expected(age, today), self._expected(0, self._from_new[0])
        return {
            **conditional_figures(age, float(survival), remaining, from_new),
            "median_remaining_life": self._years(curve, 0.5),
            "remaining_life_p05": self._years(curve, 0.05),
            "remaining_life_p95": self._years(curve, 0.95),
            "beta_shape_1": beta.shape_1[0],
            "beta_shape_2": beta.shape_2[0],
            "beta_upper": beta.upper[0] * self.step_years,
        }

    def from_new(self) -> dict[str, float]:
        """The life of a new asset, with its Markov/Weibull curve.

        In whole years the 90% range is the Weibull's, as in the report's tables; otherwise it is the chain's.
        """
        curve = self._curves[0, :, -1]
        weibull = fit_markov_weibull(curve[None], self._percentile)
        low, high = (
            weibull.percentile(share)[0] if self.in_whole_years else self._years(curve, share)
            for share in (0.05, 0.95)
        )
        return self.typical_lives() | {
            "life_p05": low,
            "life_p95": high,
            "weibull_scale": weibull.scale[0] * self.step_years,
            "weibull_shape": weibull.shape[0],
            "weibull_rmse": weibull.rmse[0],
        }

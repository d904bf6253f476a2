"""Holds fits against the non-parametric curve, and against refits on the survivors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bridgelife_pipelines.markov.rows import Block
from bridgelife_pipelines.survival.fitting import fit
from bridgelife_pipelines.survival.lifetimes import Lifetimes
from bridgelife_pipelines.survival.model import LifeModel
from bridgelife_pipelines.survival.nonparametric import StepCurve, kaplan_meier, turnbull, watched_count

# With fewer lives in view, one early end would take much of the curve with it.
_FEWEST_WATCHED = 10
_LOCATIONS = (np.arange(40) + 0.5) / 40


def _in_whole_years(lives: Lifetimes) -> Lifetimes:
    lower, upper = np.round(lives.lower), np.round(lives.upper)
    upper = np.maximum(np.where(lives.is_exact, upper, np.maximum(upper, lower + 1)), 1)
    # An exact age in whole years is an end during that year.
    lower = np.where(lives.is_exact, upper - 1, lower)
    return Lifetimes(lower, upper, np.minimum(np.round(lives.entry), lower), lives.weights)


def _rmse(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.sqrt(np.mean((first - second) ** 2))) if first.size else np.nan


@dataclass(frozen=True, eq=False)
class Evidence:
    """A sample with its non-parametric curve, at the whole ages where enough lives were in view."""

    lives: Lifetimes
    covariates: dict[str, np.ndarray]
    curve: StepCurve
    ages: np.ndarray
    watched: np.ndarray

    @classmethod
    def of(cls, lives: Lifetimes, covariates: dict[str, np.ndarray]) -> "Evidence":
        is_censored = (lives.has_ended & ~lives.is_exact).any()
        counted = _in_whole_years(lives) if is_censored else lives
        curve = turnbull(counted) if is_censored else kaplan_meier(lives)
        ages = np.arange(np.ceil(lives.observed_age) + 1)
        watched = watched_count(counted, ages + 0.5)
        is_in_view = np.maximum.accumulate(watched >= _FEWEST_WATCHED)
        return cls(lives, covariates, curve, ages[is_in_view], watched[is_in_view])

    def fitted_survival(self, model: LifeModel) -> np.ndarray:
        """The model's survival at `ages`, averaged over the sample's covariates."""
        life = model.at(self.covariates)
        locations = np.sort(life.location, axis=None)
        if model.covariates:  # Their quantiles. One sort is quicker than np.quantile's many partitions.
            locations = np.interp(_LOCATIONS * (len(locations) - 1), np.arange(len(locations)), locations)
        return replace(life, location=locations[:, None]).survival(self.ages).mean(axis=0)

    @np.errstate(invalid="ignore")
    def rmse(self, model: LifeModel) -> float:
        if not self.ages.size:
            return np.nan
        fitted = self.fitted_survival(model)
        return _rmse(fitted / fitted[0], self.curve.at(self.ages, self.ages[0]).survival)

    def refit(self, model: LifeModel, survived: int, min_events: int) -> tuple[dict[str, Any], np.ndarray]:
        """The deck paper's check (Table 2, Fig. 7), for exact lives: a row, and the refit's survival.

        The survivors enter the refit at the age that they survived, which the paper leaves out.
        """
        rows = self.lives.lower > survived
        ages = self.lives.lower[rows]
        covariates = {name: self.covariates[name][rows] for name in model.covariates}
        again = fit(Lifetimes.of(ages, ages, survived), model.family.name, covariates, min_events=min_events)
        row: dict[str, Any] = {"status": again.status, "reason": again.reason, "sample_size": ages.size}
        if ages.size > 1:
            row["mean_age_years"], row["median_age_years"] = ages.mean(), np.median(ages)
            row["standard_deviation_years"] = ages.std(ddof=1)
        later = self.ages >= survived
        if again.model is None or not later.any():
            return row, np.full(len(self.ages), np.nan)
        means = {name: values.mean() for name, values in self.covariates.items()}
        whole, part = (m.at(means).conditional_survival(self.ages, survived) for m in (model, again.model))
        row["rmse"], row["largest_difference"] = _rmse(whole[later], part[later]), np.abs(whole - part).max()
        return row, part

    @np.errstate(invalid="ignore")
    def curve_rows(
        self,
        survived_ages: Sequence[int],
        confidence: float,
        model: LifeModel | None,
        refits: dict[int, np.ndarray],
    ) -> list[Block]:
        """Rows of `survival_curves`: from the first age in view, then from each age survived."""
        unknown = np.full(len(self.ages), np.nan)
        fitted = unknown if model is None else self.fitted_survival(model)
        parts: list[Block] = []
        for start in np.flatnonzero(np.isin(self.ages, [*self.ages[:1], *survived_ages])):
            survived, ages = int(self.ages[start]), self.ages[start:]
            band = self.curve.at(ages, survived, confidence)
            parts.append(
                {
                    "survived_age_years": survived,
                    "age_years": ages,
                    "watched_count": self.watched[start:],
                    "survival": band.survival,
                    "survival_low": band.low,
                    "survival_high": band.high,
                    "fitted_survival": np.minimum(fitted[start:] / fitted[start], 1),
                    "refitted_survival": refits.get(survived, unknown)[start:],
                    "method": self.curve.method,
                }
            )
        return parts

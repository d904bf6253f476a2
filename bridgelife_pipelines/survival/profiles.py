"""Each selected model's conditional life, over a grid of covariate profiles and ages."""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from bridgelife_pipelines.markov.rows import stack
from bridgelife_pipelines.settings.survival import SurvivalSettings
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.fitted import FIT_KEY, FittedModels, Row
from bridgelife_pipelines.survival.life import Life
from bridgelife_pipelines.tables.survival import FURTHER_YEARS, MOST_HAZARD, MOST_YEARS, PROFILE_COVARIATES

DECILES = tuple(range(10, 100, 10))
_GRID_AGE_STEP = 5
Columns = dict[str, np.ndarray]


class _Profiles:
    """The sample's median and mean, then the grid, with the covariates outside the grid at their medians."""

    def __init__(self, regression: Regression, variables: dict[str, Row], settings: SurvivalSettings) -> None:
        self.model, self.oldest_age, self.settings = regression.model, regression.oldest_age, settings
        names = self.model.covariates
        profiles = {
            centre: {name: variables[name][centre] for name in names} for centre in ("median", "mean")
        }
        axes = {n: getattr(settings.profiles, n) for n in names if n in PROFILE_COVARIATES}
        axes = {name: values for name, values in axes.items() if values}
        for values in product(*axes.values()) if axes else ():
            point = dict(zip(axes, values, strict=True))
            profiles[", ".join(f"{n}={value:.10g}" for n, value in point.items())] = (
                profiles["median"] | point
            )
        self.names = np.array(list(profiles))
        self.values = {name: np.array([each[name] for each in profiles.values()], float) for name in names}

        life, ones = self.model.at(self.values), np.ones(len(profiles))
        median, self.expected = life.median_life() * ones, life.expected_life() * ones
        limit = settings.extrapolation_limit * self.oldest_age
        # Multiplying by these withholds the figures that rest on a tail which nobody has seen.
        self.if_median = np.where(median <= limit, 1, np.nan)
        self.if_mean = np.where(self.expected <= limit, 1, np.nan)
        self.is_extrapolated = ~(median <= self.oldest_age)
        for name, spec in regression.inputs.items():
            self.is_extrapolated |= (self.values[name] < spec.low) | (self.values[name] > spec.high)

    def _labels(self, rows: np.ndarray) -> Columns:
        shown = {name: values[rows] for name, values in self.values.items() if name in PROFILE_COVARIATES}
        return {"profile": self.names[rows], **shown}

    def _interval(self, quantity: Callable[[Life], np.ndarray], rows: np.ndarray) -> np.ndarray:
        values = {name: each[rows] for name, each in self.values.items()}
        found = self.model.interval(quantity, values, self.settings.confidence)
        return np.array([np.broadcast_to(each, rows.shape) for each in found])

    def summaries(self) -> Columns:
        each = np.arange(len(self.names))
        shares = np.repeat(DECILES, len(each)) / 100
        deciles = np.tile(each, len(DECILES))
        estimate, low, high = np.hstack(
            [
                self._interval(Life.expected_life, each) * self.if_mean,
                self._interval(Life.rapid_deterioration_age, each) * self.if_mean,
                self._interval(lambda life: life.quantile(shares), deciles) * self.if_median[deciles],
            ]
        )
        quantities = ["expected_life", "rapid_deterioration_age", *(f"p{decile}" for decile in DECILES)]
        rows = np.tile(each, len(quantities))
        return self._labels(rows) | {
            "quantity": np.repeat(quantities, len(each)),
            "is_extrapolated": self.is_extrapolated[rows] | (estimate > self.oldest_age),
            "life_years": estimate,
            "life_low_years": low,
            "life_high_years": high,
        }

    def by_age(self) -> Columns:
        rows, age = np.indices((len(self.names), self.settings.max_age_years + 1)).reshape(2, -1)
        is_shown = (rows == 0) | (age % _GRID_AGE_STEP == 0)
        rows, age = rows[is_shown], age[is_shown]
        life = self.model.at({name: each[rows] for name, each in self.values.items()})
        means: dict[bytes, np.ndarray] = {}

        def conditional(each: Life) -> np.ndarray:
            """ELc, remembered, since ELu's interval needs the same integrals."""
            key = np.hstack([each.location, each.log_shape, each.intercept]).tobytes()
            if key not in means:
                means[key] = each.conditional_expected_life(age)
            return means[key]

        def survival(later: np.ndarray, survived: np.ndarray | int) -> np.ndarray:
            hazard = self._interval(lambda each: each.log_survival(survived) - each.log_survival(later), rows)
            return np.exp(-hazard[[0, 2, 1]])

        if_mean, if_median = self.if_mean[rows], self.if_median[rows]
        elc = self._interval(conditional, rows) * if_mean
        elu = self._interval(lambda each: each.survival(age) * conditional(each), rows) * if_mean
        remaining = self._interval(lambda each: each.median_remaining_life(age), rows) * if_median
        columns = self._labels(rows) | {
            "age_years": age,
            "is_extrapolated": self.is_extrapolated[rows] | (age > self.oldest_age),
            "density": life.density(age),
            "expected_life_years": self.expected[rows] * if_mean,
            "survival_dividend_1_years": np.maximum(elc[0] - self.expected[rows], 0),
            "survival_dividend_2_years": np.maximum(elc[0] - elu[0], 0),
        }
        for name, unit, (estimate, low, high) in (
            ("survival", "", survival(age, 0)),
            ("hazard", "", self._interval(lambda each: each.hazard(age), rows)),
            *((f"conditional_survival_{years}y", "", survival(age + years, age)) for years in FURTHER_YEARS),
            ("conditional_expected_life", "_years", elc),
            ("unconditional_expected_life", "_years", elu),
            ("median_remaining_life", "_years", remaining),
        ):
            columns |= {f"{name}{unit}": estimate, f"{name}_low{unit}": low, f"{name}_high{unit}": high}
        return columns


def _frame(parts: list[tuple[Row, Columns]]) -> pd.DataFrame:
    frame = stack([{name: row[name] for name in FIT_KEY} | columns for row, columns in parts])
    for most, names in ((MOST_YEARS, "(life|dividend).*_years$"), (MOST_HAZARD, "^hazard")):
        figures = frame.filter(regex=names)
        frame[figures.columns] = figures.where(figures <= most)
    return frame.replace([np.inf, -np.inf], np.nan)


@np.errstate(all="ignore")  # Far in a tail a figure may overflow, and is then NULL.
def profile_tables(fitted: FittedModels, settings: SurvivalSettings) -> dict[str, pd.DataFrame]:
    """`conditional_life` and `life_summaries`."""
    grids = [(row, _Profiles(model, fitted.variables_of(row), settings)) for row, model in fitted.selected()]
    return {
        "conditional_life": _frame([(row, grid.by_age()) for row, grid in grids]),
        "life_summaries": _frame([(row, grid.summaries()) for row, grid in grids]),
    }

"""Each bridge's conditional survival and remaining life, from its own age and covariates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, rating_column
from bridgelife_pipelines.forecast.facts import TRAIT_COLUMNS
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.settings.survival import SurvivalSettings
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.covariates import SOURCE_COLUMNS, covariate_values
from bridgelife_pipelines.survival.fitted import FittedModels
from bridgelife_pipelines.survival.life import Life
from bridgelife_pipelines.survival.model_tables import models_in_use
from bridgelife_pipelines.survival.without_work import WithoutWork
from bridgelife_pipelines.tables.survival import FURTHER_YEARS, MOST_YEARS

_GRID_POINTS = 1024  # Keeps interpolated lives within about a day of the exact ones.


def _components(settings: SurvivalSettings) -> list[str]:
    return list(dict.fromkeys([*CONDITION_COMPONENTS, *settings.components]))


def _shared_columns(settings: SurvivalSettings) -> list[str]:
    ratings = map(rating_column, _components(settings))
    return ["bridge_id", "inspection_date", "age_years", "year_reconstructed", *SOURCE_COLUMNS, *ratings]


def bridge_columns(settings: SurvivalSettings) -> list[str]:
    """What the survival models read of `bridges`. Every one of them is a column of `inspections` too."""
    return [*_shared_columns(settings), "year_built", "design_code", *TRAIT_COLUMNS]


def inspection_columns(settings: SurvivalSettings) -> list[str]:
    """What the survival models read of `inspections`."""
    return [*_shared_columns(settings), "life_number"]


@dataclass(frozen=True, eq=False)
class _Standing:
    """The bridges on which a component is rated above the threshold, and their lives."""

    rows: np.ndarray
    age: np.ndarray
    life: Life

    @classmethod
    def of(cls, bridges: pd.DataFrame, component: str, threshold: int, regression: Regression) -> "_Standing":
        """A bridge of unknown age takes the median of the others, or else half the model's median life."""
        rows = np.flatnonzero(numbers(bridges[rating_column(component)]) > threshold)
        values = {name: each[rows] for name, each in regression.values_for(bridges).items()}
        life, age = regression.model.at(values), numbers(bridges["age_years"])[rows]
        if (is_unknown := np.isnan(age)).any():
            usual = life.median_life() / 2 if is_unknown.all() else np.nanmedian(age)
            age = np.where(is_unknown, usual, age)
        return cls(rows, age, life)

    def survival(self, years: Sequence[float]) -> np.ndarray:
        """`[years, bridge]`: CS(t + years, t)."""
        return self.life.conditional_survival(self.age + np.asarray(years)[:, None], self.age)

    def lives(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The mean and median life from new, then the mean and median of what remains.

        Covariates only stretch time: remaining(t) = k·remaining₀(t/k). So one curve of remaining₀, which
        is slow to work out, is interpolated for all bridges.
        """
        usual = float(np.median(self.life.location))
        baseline, stretch = replace(self.life, location=usual), np.exp(self.life.location - usual)
        age = self.age / stretch
        grid = np.expm1(np.linspace(0, np.log1p(age.max()), _GRID_POINTS))
        mean, median = baseline.conditional_expected_life(grid) - grid, baseline.median_remaining_life(grid)
        left = [stretch * np.interp(age, grid, curve) for curve in (mean, median)]
        return stretch * mean[0], stretch * median[0], left[0], left[1]


def survival_probabilities(
    without_work: WithoutWork, inspections: pd.DataFrame, horizons: Sequence[float]
) -> np.ndarray:
    """`[horizon, component, bridge]`: the probability of not becoming poor so long.

    It refits the models in use to these rows, so that a back-test can cut them at a past year. Components
    are `CONDITION_COMPONENTS`. An unrated one has NaN, and one that is already poor has 0.

    The bridges need `bridge_columns`, with `age_years` as at the start of the horizons. `inspections` needs
    `inspection_columns`, in order of bridge and date. Both may have more, from `with_supplied`.
    """
    bridges, settings, threshold = without_work.bridges, without_work.settings, HIGHEST_POOR_RATING
    components = tuple(name for name in settings.components if name in CONDITION_COMPONENTS)
    wanted = settings.model_copy(update={"components": components, "thresholds": (threshold,)})
    models = models_in_use(replace(without_work, settings=wanted), inspections)
    found = np.zeros((len(horizons), len(CONDITION_COMPONENTS), len(bridges)))
    for index, component in enumerate(CONDITION_COMPONENTS):
        found[:, index, bridges[rating_column(component)].isna().to_numpy()] = np.nan
        regression = models.get((component, threshold)) or without_work.stand_in(component, threshold)
        standing = _Standing.of(bridges, component, threshold, regression)
        found[:, index, standing.rows] = standing.survival(horizons)
    return found


def _component_rows(
    without_work: WithoutWork, component: str, threshold: int, fitted: FittedModels
) -> pd.DataFrame:
    bridges = without_work.bridges[without_work.bridges[rating_column(component)].notna()]
    row, own = fitted.row(component, threshold), fitted.get(component, threshold)
    regression = own or without_work.stand_in(component, threshold)
    standing = _Standing.of(bridges, component, threshold, regression)
    names = [f"conditional_survival_{years}y" for years in FURTHER_YEARS]
    names += ["expected_remaining_life_years", "median_remaining_life_years"]
    figures, status = np.zeros((len(names), len(bridges))), np.full(len(bridges), "at_threshold", object)
    if standing.rows.size:
        mean, median, mean_left, median_left = standing.lives()
        limit = min(without_work.settings.extrapolation_limit * regression.oldest_age, MOST_YEARS)
        figures[:, standing.rows] = [
            *standing.survival(FURTHER_YEARS),
            np.where(mean <= limit, mean_left, np.nan),
            np.where(median <= limit, median_left, np.nan),
        ]
        is_outside = (np.maximum(standing.age, median) > regression.oldest_age) | ~(mean <= limit)
        for name, values in covariate_values(bridges, regression.inputs).items():
            spec = regression.inputs[name]
            is_outside |= ((values < spec.low) | (values > spec.high))[standing.rows]
        status[standing.rows] = np.select(
            [bridges["age_years"].isna().to_numpy()[standing.rows], own is None, is_outside],
            ["unknown_age", "national", "extrapolated"],
            "ok",
        )
    return bridges[["bridge_id", "structure_number", "age_years"]].assign(
        component=component,
        threshold=threshold,
        design=row["design"] if row and own else None,
        family=regression.model.family.name,
        status=status,
        **dict(zip(names, np.where(figures <= MOST_YEARS, figures, np.nan), strict=True)),
    )


@np.errstate(invalid="ignore")  # An infinite mean is withheld.
def bridge_life_table(without_work: WithoutWork, fitted: FittedModels) -> pd.DataFrame:
    """`bridge_conditional_life`, at the fitted threshold nearest to poor; of two, the higher."""
    settings = without_work.settings
    threshold = min(settings.thresholds, key=lambda each: (abs(each - HIGHEST_POOR_RATING), -each))
    return pd.concat(
        [_component_rows(without_work, name, threshold, fitted) for name in _components(settings)],
        ignore_index=True,
    )

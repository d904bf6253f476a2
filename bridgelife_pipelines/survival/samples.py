"""Chooses each sample's lives and covariates, and describes them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import rating_column
from bridgelife_pipelines.history import lifetimes as designs
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.settings.survival import DESIGNS, SurvivalSettings
from bridgelife_pipelines.survival.covariates import covariate_values
from bridgelife_pipelines.survival.lifetimes import Lifetimes
from bridgelife_pipelines.tables.survival import RECORD_COVARIATES

Rows = list[dict[str, Any]]
AGE = "age_years"
_FEWEST_ON_A_SIDE = 5


class SampleKey(NamedTuple):
    component: str
    threshold: int
    design: str


def sample_keys(settings: SurvivalSettings) -> list[SampleKey]:
    return [
        SampleKey(component, threshold, design)
        for component in settings.components
        for threshold in settings.thresholds
        for design in DESIGNS
    ]


def as_lifetimes(rows: pd.DataFrame) -> Lifetimes:
    """Rows of `lifetimes` as the fitter takes them."""
    return Lifetimes.of(rows["lower_age_years"], rows["upper_age_years"], rows["entry_age_years"])


def informative_count(lives: Lifetimes) -> int:
    """The lives that ended or those seen to last, whichever are fewer."""
    return int(min(lives.event_count, lives.lasted_count))


@dataclass(frozen=True)
class Sample:
    """`rows` are positions in the table that the design reads; `dropped` explains unused covariates."""

    key: SampleKey
    rows: np.ndarray
    lives: Lifetimes
    covariates: dict[str, np.ndarray]
    dropped: dict[str, str]
    exclusions: dict[str, int]

    @property
    def variables(self) -> dict[str, np.ndarray]:
        return {AGE: self.lives.last_ages, **self.covariates}


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Pearson's, over the rows that have both; NaN if either is constant."""
    has_both = ~np.isnan(first + second)
    first, second = first[has_both], second[has_both]
    if first.size < 3 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return np.nan
    first, second = first - first.mean(), second - second.mean()
    return float(np.clip(first @ second / np.sqrt((first @ first) * (second @ second)), -1, 1))


def covariate_objection(
    values: np.ndarray, kept: dict[str, np.ndarray], lives: Lifetimes, settings: SurvivalSettings
) -> str | None:
    """Why a covariate cannot join those already kept."""
    known = values[~np.isnan(values)]
    if known.size == 0:
        return "no bridge in the sample has a value for it"
    if known.size < (1 - settings.max_missing_share) * values.size:
        return f"{1 - known.size / values.size:.0%} of the sample has no value for it"
    if np.ptp(known) == 0:
        return "it is constant"
    for name, other in kept.items():
        if abs(correlation := _correlation(values, other)) > settings.max_correlation:
            return f"its correlation with {name} is {correlation:.2f}"
    if informative_count(lives) < settings.events_per_covariate * (len(kept) + 1):
        return "the sample is too small for it"
    sides = (values == known.min(), values == known.max())
    is_two_valued = sides[0].sum() + sides[1].sum() == known.size
    if is_two_valued and min(informative_count(lives[side]) for side in sides) < _FEWEST_ON_A_SIDE:
        return "one of its two groups is too small"
    return None


def _screened(
    key: SampleKey, selection: designs.Selection, source: dict[str, np.ndarray], settings: SurvivalSettings
) -> Sample:
    ages, exclusions = selection
    rows, lives = ages.index.to_numpy(), as_lifetimes(ages)
    requested = {name: source[name][rows] for name in getattr(settings.covariates, key.component)}
    kept: dict[str, np.ndarray] = {}
    dropped, rules = {}, designs.Exclusions.among(len(rows))
    for name, values in requested.items():
        if objection := covariate_objection(values, kept, lives, settings):
            dropped[name] = objection
        else:
            kept[name] = values
            rules.exclude(f"no value for {name}", np.isnan(values))
    covariates = {name: values[rules.is_kept] for name, values in requested.items()}
    return Sample(
        key, rows[rules.is_kept], lives[rules.is_kept], covariates, dropped, exclusions | rules.counts
    )


class Sampler:
    """Draws any component's lives under any threshold and design."""

    def __init__(self, bridges: pd.DataFrame, inspections: pd.DataFrame, settings: SurvivalSettings) -> None:
        self._bridges = bridges.assign(age_years=designs.age_when_rated(bridges))
        self._inspections, self._panel, self._settings = inspections, designs.Panel.of(inspections), settings
        names = {name for each in settings.components for name in getattr(settings.covariates, each)}
        self._today, self._at_entry = covariate_values(bridges, names), covariate_values(inspections, names)

    def draw(self, key: SampleKey) -> Sample:
        column, settings = rating_column(key.component), self._settings
        if key.design == "panel":
            selection = self._panel.lifetimes(numbers(self._inspections[column]), key.threshold)
            return _screened(key, selection, self._at_entry, settings)
        rating = numbers(self._bridges[column])
        if key.design == "rating_equals":
            selection = designs.rating_equals(
                self._bridges, rating, key.threshold, common_forms_only=key.component == "superstructure"
            )
        else:
            selection = designs.current_status(
                self._bridges,
                rating,
                key.threshold,
                equal_is_exact=settings.equal_is_exact and key.design == "current_status",
                with_reconstructed=settings.include_reconstructed,
            )
        return _screened(key, selection, self._today, settings)


def _lifetime_rows(sample: Sample, source: pd.DataFrame) -> pd.DataFrame:
    lives = sample.lives
    return source.take(sample.rows).assign(
        **sample.key._asdict(),
        entry_age_years=lives.entry,
        lower_age_years=lives.lower,
        upper_age_years=np.where(lives.has_ended, lives.upper, np.nan),
    )


def _exclusion_rows(sample: Sample) -> Iterator[dict[str, Any]]:
    remaining = len(sample.lives) + sum(sample.exclusions.values())
    for step, (reason, count) in enumerate(sample.exclusions.items(), 1):
        remaining -= count
        yield {"step": step, "reason": reason, "excluded_count": count, "remaining_count": remaining}


def _variable_rows(sample: Sample) -> Iterator[dict[str, Any]]:
    for name, values in sample.variables.items():
        known = values[~np.isnan(values)]
        row = {
            "variable": name,
            "is_covariate": name != AGE and name not in sample.dropped,
            "drop_reason": sample.dropped.get(name),
            "value_count": known.size,
        }
        if known.size:
            distinct, counts = np.unique(known, return_counts=True)
            row |= {
                "mean": known.mean(),
                "median": np.median(known),
                "mode": distinct[counts.argmax()],
                "standard_deviation": known.std(ddof=1) if known.size > 1 else np.nan,
                "minimum": distinct[0],
                "maximum": distinct[-1],
            }
        yield row


def _correlation_rows(sample: Sample) -> Iterator[dict[str, Any]]:
    variables = sample.variables
    for name, values in variables.items():
        for other, other_values in variables.items():
            yield {
                "variable": name,
                "other_variable": other,
                "correlation": _correlation(values, other_values),
            }


def sample_tables(
    bridges: pd.DataFrame, inspections: pd.DataFrame, settings: SurvivalSettings
) -> dict[str, pd.DataFrame]:
    """`lifetimes`, and the tables that describe each sample."""

    def facts(frame: pd.DataFrame, life_number: Any) -> pd.DataFrame:
        values = covariate_values(frame, RECORD_COVARIATES)
        return pd.DataFrame(
            {"bridge_id": frame["bridge_id"], "life_number": life_number, **values}, copy=False
        )

    life_numbers = inspections["life_number"].to_numpy()
    today = facts(bridges, life_numbers[bridges["last_inspection_id"].to_numpy()])
    at_entry = facts(inspections, life_numbers)
    samples = list(map(Sampler(bridges, inspections, settings).draw, sample_keys(settings)))
    lives = [_lifetime_rows(each, at_entry if each.key.design == "panel" else today) for each in samples]
    return {
        "lifetimes": pd.concat(lives, ignore_index=True) if lives else pd.DataFrame(),
        **{
            table: pd.DataFrame([each.key._asdict() | row for each in samples for row in rows_of(each)])
            for table, rows_of in (
                ("survival_exclusions", _exclusion_rows),
                ("survival_variables", _variable_rows),
                ("survival_correlations", _correlation_rows),
            )
        },
    }

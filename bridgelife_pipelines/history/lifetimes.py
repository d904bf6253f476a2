"""The three ways to turn ratings into lifetimes. A life ends when a series is first past its threshold.

Each gives a frame of `entry_age_years`, `lower_age_years` and `upper_age_years` (NaN while the life goes
on), indexed by position in its input, and the count of what each rule excluded.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bridgelife_pipelines.history.inspections import decimal_year, life_start_year, numbers


@dataclass
class Exclusions:
    """Applies rules in turn, and counts what each one removes from what the earlier ones left."""

    is_kept: np.ndarray
    counts: dict[str, int] = field(default_factory=dict)

    @classmethod
    def among(cls, count: int) -> "Exclusions":
        return cls(np.ones(count, dtype=bool))

    def exclude(self, reason: str, is_excluded: np.ndarray) -> None:
        self.counts[reason] = int((self.is_kept & is_excluded).sum())
        self.is_kept = self.is_kept & ~is_excluded


Selection = tuple[pd.DataFrame, dict[str, int]]


def _selection(
    rules: Exclusions, rows: np.ndarray, entry: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> Selection:
    ages = {"entry_age_years": entry, "lower_age_years": lower, "upper_age_years": upper}
    kept = rules.is_kept
    return pd.DataFrame({name: values[kept] for name, values in ages.items()}, rows[kept]), rules.counts


def age_when_rated(bridges: pd.DataFrame) -> np.ndarray:
    """Whole years at the inspection, which is often a year or two before the file's year."""
    return np.maximum(np.floor(decimal_year(bridges["inspection_date"])) - life_start_year(bridges), 0)


def _snapshot(
    bridges: pd.DataFrame, rating: np.ndarray, threshold: float, with_reconstructed: bool
) -> tuple[np.ndarray, Exclusions]:
    age, rules = numbers(bridges["age_years"]), Exclusions.among(len(bridges))
    rules.exclude("not rated", np.isnan(rating))
    if not with_reconstructed:
        rules.exclude("reconstructed", bridges["year_reconstructed"].notna().to_numpy())
    rules.exclude("age unknown", np.isnan(age))
    rules.exclude("at or below the threshold at age 0", (age == 0) & (rating <= threshold))
    return age, rules


def rating_equals(
    bridges: pd.DataFrame, rating: np.ndarray, threshold: int, *, common_forms_only: bool = False
) -> Selection:
    """The Wisconsin papers' sample: the age of each bridge rated exactly the threshold is its life."""
    age, rules = _snapshot(bridges, rating, threshold, with_reconstructed=False)
    if common_forms_only:
        for reason, code in (("not steel or concrete", "material_code"), ("uncommon form", "design_code")):
            rules.exclude(reason, (numbers(bridges[code]) < 1) | (numbers(bridges[code]) > 6))
    rules.exclude("not rated exactly the threshold", rating != threshold)
    return _selection(rules, np.arange(len(age)), np.zeros(len(age)), age, age)


def current_status(
    bridges: pd.DataFrame,
    rating: np.ndarray,
    threshold: float,
    *,
    equal_is_exact: bool = False,
    with_reconstructed: bool = False,
) -> Selection:
    """One file: a life goes on if it is above the threshold, and otherwise ended at some earlier age."""
    age, rules = _snapshot(bridges, rating, threshold, with_reconstructed)
    has_ended = rating <= threshold
    is_exact = (rating == threshold) & equal_is_exact
    lower, upper = np.where(has_ended & ~is_exact, 0, age), np.where(has_ended, age, np.nan)
    return _selection(rules, np.arange(len(age)), np.zeros(len(age)), lower, upper)


@dataclass(frozen=True)
class Panel:
    """Inspections in order of life and date. `life` rises by one with each bridge and each renewal."""

    life: np.ndarray
    date: np.ndarray
    age: np.ndarray

    @classmethod
    def of(cls, inspections: pd.DataFrame) -> "Panel":
        is_first = np.ones(len(inspections), dtype=bool)
        bridge, number = inspections["bridge_id"].array, inspections["life_number"].to_numpy()
        is_first[1:] = np.asarray(bridge[1:] != bridge[:-1]) | (number[1:] != number[:-1])
        date = decimal_year(inspections["inspection_date"])
        return cls(is_first.cumsum() - 1, date, numbers(inspections["age_years"]))

    def lifetimes(self, rating: np.ndarray, threshold: float) -> Selection:
        """A life enters at its first rating and ends between two inspections, or outlasts the last one.

        A repair after the end does not revive it. The index is the inspection at entry.
        """
        rows = np.flatnonzero(~np.isnan(rating))
        life, is_past = self.life[rows], rating[rows] <= threshold
        first = np.flatnonzero(np.diff(life, prepend=-1))
        last = np.flatnonzero(np.diff(life, append=-1))
        past = np.append(np.flatnonzero(is_past), len(rows))
        end = past[np.searchsorted(past, first)]
        has_ended = end <= last

        entry = self.age[rows[first]]

        def age_at(positions: np.ndarray) -> np.ndarray:
            # By the calendar, so that a later correction of the year built cannot turn time back.
            return entry + (self.date[rows[positions]] - self.date[rows[first]])

        lower = age_at(np.where(has_ended, np.maximum(end - 1, first), last))
        upper = np.where(has_ended, age_at(np.minimum(end, last)), np.nan)
        rules = Exclusions.among(len(first))
        rules.counts["not rated"] = int(self.life.max(initial=-1)) + 1 - len(first)
        rules.exclude("age unknown", np.isnan(entry))
        rules.exclude("already at or below the threshold when first seen", is_past[first])
        rules.exclude("inspected only once", first == last)
        return _selection(rules, rows[first], entry, lower, upper)

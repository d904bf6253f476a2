"""Finds and reads the columns that users' tables of assets share: which asset, when, how old, what state."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.markov.scale import Scale, state_key
from bridgelife_pipelines.survival.asset_ages import INSTALLED, Calendar, decimal_years, placeholders
from bridgelife_pipelines.tabular import TextTable

# What may hold several assets comes last.
_KINDS = (
    "asset",
    "sign",
    "marking",
    "culvert",
    "pipe",
    "signal",
    "pole",
    "structure",
    "section",
    "segment",
    "site",
)
_NUMBERED = tuple(kind + ending for kind in _KINDS for ending in ("_id", "id", "_number", "_no"))
DATE = (
    *("inspection_date", "date_inspected", "inspected", "inspected_on", "insp_date", "last_inspection"),
    *("last_inspected", "survey_date", "measurement_date", "date_measured", "measured", "date"),
    *("inspection_year", "survey_year", "year"),
)
BUILT = (*INSTALLED, "year_built", "built", "date_built", "construction_date", "construction_year")
AGE = ("age_years", "age", "age_months")
# `state` comes last, since beside another of these it is likely a postal code.
STATE = ("condition", "condition_state", "condition_rating", "rating", "grade", "state")
KNOWN = (*_NUMBERED, *_KINDS, "id", *DATE, *BUILT, *AGE, *STATE)
_OLDEST_YEARS = 300


def first_of(table: TextTable, names: Sequence[str], taken: Collection[str | None] = ()) -> str | None:
    return next((name for name in names if name in table and name not in taken), None)


def needed(table: TextTable, names: Sequence[str], what: str) -> str:
    if (name := first_of(table, names)) is None:
        raise InputError(
            f"{table.source}: no column gives {what}; name it {names[0]}. It has {', '.join(table.columns)}"
        )
    return name


def asset_column(
    table: TextTable, taken: Collection[str | None], notes: list[str], *, is_listed_once: bool
) -> str | None:
    """What names each asset. Among inspections, an `id` that never repeats only numbers the rows."""
    others = [
        name for name in table.columns if name.endswith("_id") and not name.startswith(("insp", "record"))
    ]
    is_id = "id" in table and (is_listed_once or table.text("id").duplicated().any())
    names = dict.fromkeys(["asset_id", "asset", *_NUMBERED, *["id"] * int(is_id), *others, *_KINDS, "id"])
    found = [name for name in names if name in table and name not in taken]
    if len(found) > 1 and found[0] != "asset_id":
        notes.append(f"{found[0]} is taken to name the asset; if another column does, name that asset_id")
    elif not found and not is_listed_once:
        notes.append(
            "no column names the asset, so each row is taken as another's; if one does, name it asset_id"
        )
    return found[0] if found else None


def note_rows(table: TextTable, rows: np.ndarray, what: str, notes: list[str]) -> None:
    """Says how many rows something holds of, and where the first is."""
    if rows.any():
        notes.append(f"{what}: {rows.sum():,}, the first on {table.place(int(rows.argmax()))}")


def note_unused(table: TextTable, used: Collection[str | None], notes: list[str]) -> None:
    if unused := [name for name in table.columns if name not in used]:
        notes.append(f"columns not used: {', '.join(unused)}")
    notes += table.notes


def past_dates(table: TextTable, name: str | None, calendar: Calendar, notes: list[str]) -> np.ndarray:
    """NaT where the column or the cell is empty, or holds a placeholder."""
    if name is None:
        return np.full(len(table), np.datetime64("NaT", "D"))
    dates = table.dates(name, day_first=calendar.day_first)
    is_late = dates > np.datetime64(calendar.as_of or datetime.date.today())
    table.refuse(
        is_late,
        f"{name} is after the as-of date, {calendar.as_of}" if calendar.as_of else f"{name} is in the future",
    )
    return np.where(placeholders(table, name, dates, notes, "taken as unknown"), np.datetime64("NaT"), dates)


def given_ages(table: TextTable, name: str) -> Floats:
    ages = table.numbers(name) / (12 if name == "age_months" else 1)
    table.refuse((ages < 0) | (ages > _OLDEST_YEARS), f"{name} is not from 0 to {_OLDEST_YEARS} years")
    return ages


def state_keys(table: TextTable, name: str) -> pd.Series:
    return replace(table, cells={name: table.cells[name].map(state_key)}).text(name)


def ratings_on(scale: Scale, table: TextTable, name: str) -> Floats:
    """NaN where a cell is empty."""
    keys = state_keys(table, name)
    ratings = keys.map(scale.ratings).to_numpy(float)
    if (is_strange := np.isnan(ratings) & keys.notna().to_numpy()).any():
        first, *others = (repr(text[:60]) for text in keys[is_strange].unique()[:6])
        more = f", nor is {' or '.join(others)}" if others else ""
        raise table.error(
            int(is_strange.argmax()), f"{name} {first} is not on the scale {', '.join(scale.states)}{more}"
        )
    return ratings


@dataclass(frozen=True)
class Visits:
    """Each row's asset, the life of it that the row saw, and when, in years. What is unknown is NaN.

    A new install date, or an age that starts again, begins another life.
    """

    asset: Integers
    life: Integers
    time: Floats
    age: Floats
    columns: tuple[str | None, ...]


def _lives(asset: Integers, time: Floats, age: Floats, slack: float) -> Integers:
    """Numbers the lives. An install time that moves on by more than `slack` years is a replacement."""
    order = np.lexsort((-age, time, asset))
    born = pd.Series((time - age)[order]).groupby(asset[order]).ffill()
    is_new = (np.diff(asset[order], prepend=-1) != 0) | (born.diff() > slack).to_numpy()
    # So is an installation after an earlier visit.
    is_new |= (born > pd.Series(time[order]).shift() + slack).to_numpy()
    return np.cumsum(is_new)[np.argsort(order)] - 1


def read_visits(table: TextTable, calendar: Calendar, taken: Collection[str], notes: list[str]) -> Visits:
    """Without a column of assets, each row is another's. Without dates, the age is the time."""
    asset_name = asset_column(table, taken, notes, is_listed_once=False)
    date, built, aged = (first_of(table, names, taken) for names in (DATE, BUILT, AGE))
    if date is None and aged is None:
        needed(table, DATE, "the date of each inspection, or the age at it")
    asset = np.arange(len(table))
    if asset_name:
        table.refuse(table.text(asset_name).isna(), f"{asset_name} is empty")
        asset = pd.factorize(table.text(asset_name).str.casefold())[0]
    time = decimal_years(past_dates(table, date, calendar, notes))
    if date and built:
        age, aged = time - decimal_years(past_dates(table, built, calendar, notes)), None
        # An inspection that is dated by its year alone may seem to precede that year's installation.
        slack = 1e-6 if np.nansum(time % 1) else 1
        age[(-slack < age) & (age < 0)] = 0
        note_rows(
            table, age < 0, f"rows dated before their {built}, and so taken as an earlier asset's", notes
        )
        age[age < 0] = np.nan
    else:
        # An age is often a whole number of years, so it may stand still between two visits.
        age, slack, built = given_ages(table, aged) if aged else np.full(len(table), np.nan), 1, None
        time = time if date else age
    return Visits(asset, _lives(asset, time, age, slack), time, age, (asset_name, date, built, aged))

"""Reads any asset's lifetimes and covariates from a user's table, as ages or as dates."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bridgelife_pipelines.errors import InputError, UsageError
from bridgelife_pipelines.history.inspections import decimal_year
from bridgelife_pipelines.settings.survival import RESERVED_NAMES
from bridgelife_pipelines.survival.lifetimes import InvalidLifetimeError, Lifetimes
from bridgelife_pipelines.tabular import TextTable, column_key, read_table

_AGES = ("lower", "upper", "entry")
_INSTALLED = (
    *("install_date", "installed", "installation_date", "installed_date", "date_installed", "install"),
    *("install_year", "year_installed"),
)
_REMOVED = (
    *("removal_date", "removed", "remove_date", "removed_date", "date_removed", "removal"),
    *("removal_year", "year_removed"),
)
_FLAGS = {"true": 1, "yes": 1, "y": 1, "false": 0, "no": 0, "n": 0}
_MOST_CATEGORIES = 30
_RARE_CATEGORY = 3


@dataclass(frozen=True)
class Calendar:
    """How to read dates: the span over which removals were recorded, and the order of day and month."""

    since: datetime.date | None = None
    as_of: datetime.date | None = None
    day_first: bool | None = None


@dataclass(frozen=True)
class AssetRecords:
    """`notes` say what was assumed or left out."""

    lives: Lifetimes
    covariates: dict[str, np.ndarray]
    notes: list[str]


Ages = tuple[np.ndarray, np.ndarray, np.ndarray]


def _refuse(table: TextTable, is_wrong: np.ndarray, cause: str) -> None:
    if is_wrong.any():
        raise table.error(int(is_wrong.argmax()), cause)


def _given_ages(table: TextTable) -> Ages:
    if "upper" in table:  # R and pandas write a life that goes on as Inf.
        upper = table.cells["upper"].map(lambda text: None if text.lower() in ("inf", "infinity") else text)
        table = replace(table, cells={**table.cells, "upper": upper})
    entry = table.numbers("entry") if "entry" in table else np.zeros(len(table))
    return table.numbers("lower"), table.numbers("upper"), entry


def _dates(table: TextTable, names: Sequence[str], calendar: Calendar) -> np.ndarray:
    name = next((name for name in names if name in table), names[0])
    return table.dates(name, day_first=calendar.day_first)


def _years(dates: np.ndarray) -> np.ndarray:
    return np.where(np.isnat(dates), np.nan, decimal_year(pd.Series(dates.astype("datetime64[s]"))))


def _ages_from_dates(table: TextTable, calendar: Calendar, notes: list[str]) -> Ages:
    installed, removed = _dates(table, _INSTALLED, calendar), _dates(table, _REMOVED, calendar)
    _refuse(table, np.isnat(installed), "the install date is empty")
    _refuse(table, removed < installed, "the removal is before the installation")
    dates = np.concatenate([installed, removed[~np.isnat(removed)]])
    as_of = np.datetime64(calendar.as_of or dates.max(), "D")
    if calendar.as_of is None:
        is_future = np.fmax(installed, removed) > np.datetime64(datetime.date.today())
        _refuse(table, is_future, "a date is in the future; leave the removal empty for an asset in service")
        if np.isnat(removed).any():
            notes.append(
                f"assets in service are aged to {as_of}, the file's latest date; --as-of sets another"
            )
    _refuse(table, np.fmax(installed, removed) > as_of, f"a date is after --as-of, {as_of}")
    since = np.datetime64(calendar.since or dates.min(), "D")
    _refuse(table, removed < since, f"the removal is before --since, {since}")

    start, (first, last) = _years(installed), _years(np.array([since, as_of]))
    life = _years(removed) - start
    # Equal dates say only that the life was shorter than the step in which dates are recorded.
    steps = {"Y": 1, "M": 1 / 12, "D": 1 / 365.25}
    step = next(
        years for unit, years in steps.items() if (dates.astype(f"datetime64[{unit}]") == dates).all()
    )
    lower, upper = np.where(np.isnan(life), last - start, life), np.where(life == 0, step, life)
    return lower, upper, np.maximum(first - start, 0)


def _covariate_columns(table: TextTable, name: str, notes: list[str]) -> dict[str, np.ndarray]:
    """Numbers as they are, yes and no as 1 and 0, and other text as flags against its commonest value."""
    text = table.text(name).str.normalize("NFKC").str.casefold().str.replace(r"\s+", " ", regex=True)
    counts = text.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    if counts.empty:
        raise InputError(f"{table.source}: the column {name} is empty")
    if np.isfinite(table.numbers(name, strict=False)).any() or text.str.fullmatch(r"[+-]?\d[\d., ]*").any():
        return {name: table.numbers(name)}
    if counts.index.isin(_FLAGS).all():
        return {name: text.map(_FLAGS).to_numpy(dtype=float)}
    if len(counts) > _MOST_CATEGORIES:
        raise InputError(
            f"{table.source}: {name} has {len(counts):,} categories; the limit is {_MOST_CATEGORIES}"
        )
    for level in counts.index[counts < _RARE_CATEGORY]:
        line = table.line_numbers[(text == level).argmax()]
        notes.append(
            f"{name} {level!r}, first on line {line}, has under {_RARE_CATEGORY} rows; is it misspelt?"
        )
    levels = counts.index[1:] if len(counts) > 1 else counts.index
    return {f"{name}={level}": np.where(text.isna(), np.nan, text == level) for level in sorted(levels)}


def read_asset_records(path: Path, covariates: Sequence[str], calendar: Calendar) -> AssetRecords:
    """From lower, upper and entry, or else from dates. Rows that lack a covariate are left out."""
    names = list(dict.fromkeys(map(column_key, covariates)))
    for name in sorted(set(names) & {*RESERVED_NAMES, *_AGES}):
        raise UsageError(f"{name} cannot be a covariate, as the model uses that name; rename the column")
    table = read_table(path, [*_AGES, *_INSTALLED, *_REMOVED, *names])
    for name in [name for name in names if name not in table]:
        raise UsageError(f"{path} has no column {name}; it has {', '.join(table.columns)}")
    if not len(table):
        raise InputError(f"{path}: there are no rows under the header")
    notes: list[str] = []
    if "lower" in table or not any(name in table for name in _INSTALLED):
        if calendar != Calendar():
            raise UsageError(f"{path} gives ages, so the options about dates do not apply")
        ages = _given_ages(table)
    else:
        ages = _ages_from_dates(table, calendar, notes)
    try:
        lives = Lifetimes.of(*ages)
    except InvalidLifetimeError as error:
        raise table.error(error.row, error.cause) from error

    columns: dict[str, np.ndarray] = {}
    is_complete = np.ones(len(table), dtype=bool)
    for name in names:
        columns |= _covariate_columns(table, name, notes)
        is_missing = table.text(name).isna().to_numpy()
        if is_missing.any():
            line = table.line_numbers[is_missing.argmax()]
            notes.append(f"rows without {name} are left out: {is_missing.sum():,}, the first on line {line}")
        is_complete &= ~is_missing
    return AssetRecords(lives[is_complete], {name: x[is_complete] for name, x in columns.items()}, notes)

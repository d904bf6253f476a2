"""Reads any asset's lifetimes and covariates from a user's table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bridgelife_pipelines.errors import InputError, UsageError
from bridgelife_pipelines.settings.survival import RESERVED_NAMES
from bridgelife_pipelines.survival.asset_ages import BOUNDS, FLAGS, LIFE_COLUMNS, Calendar, read_ages
from bridgelife_pipelines.survival.lifetimes import InvalidLifetimeError, Lifetimes
from bridgelife_pipelines.tabular import TextTable, column_key, read_table

_WEIGHTS = ("count", "counts", "weight", "weights", "wt", "freq", "frequency", "quantity", "qty", "n")
_MOST_CATEGORIES = 30
_RARE_CATEGORY = 3


@dataclass(frozen=True)
class AssetRecords:
    """`notes` say what was assumed or left out."""

    lives: Lifetimes
    covariates: dict[str, np.ndarray]
    notes: list[str]


def _weights(table: TextTable, covariates: Collection[str], notes: list[str]) -> tuple[np.ndarray, list[str]]:
    """How many assets each row stands for, and the column that says so."""
    names = [name for name in _WEIGHTS if name in table and name not in covariates]
    # A column that only numbers the rows is no count.
    names = [n for n in names if n != "n" or (np.diff(table.numbers(n, strict=False)) != 1).any()]
    if len(names) > 1:
        raise InputError(f"{table.source}: {' and '.join(names)} may each count a row's assets; rename one")
    if not names:
        return np.ones(len(table)), []
    weights = table.numbers(names[0])
    table.refuse(
        ~(weights >= 0), f"{names[0]} is empty or negative; it is how many assets the row stands for"
    )
    if not names[0].startswith("count"):
        notes.append(f"each row counts as {names[0]} assets, {weights.sum():,g} in all; if not, rename that")
    return weights, names


def _covariate_columns(table: TextTable, name: str, notes: list[str]) -> dict[str, np.ndarray]:
    """Numbers as they are, yes and no as 1 and 0, and other text as flags against its commonest value."""
    text = table.text(name).str.normalize("NFKC").str.casefold().str.replace(r"\s+", " ", regex=True)
    counts = text.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    if counts.empty:
        raise InputError(f"{table.source}: the column {name} is empty")
    if np.isfinite(table.numbers(name, strict=False)).any() or text.str.fullmatch(r"[+-]?\d[\d., ]*").any():
        return {name: table.numbers(name)}
    if counts.index.isin(FLAGS).all():
        return {name: text.map(FLAGS).to_numpy(dtype=float)}
    if len(counts) > _MOST_CATEGORIES:
        raise InputError(
            f"{table.source}: {name} has {len(counts):,} categories; the limit is {_MOST_CATEGORIES}"
        )
    for level in counts.index[counts < _RARE_CATEGORY]:
        line = table.place((text == level).argmax())
        notes.append(f"{name} {level!r}, first on {line}, has under {_RARE_CATEGORY} rows; is it misspelled?")
    levels = counts.index[1:] if len(counts) > 1 else counts.index
    return {f"{name}={level}": np.where(text.isna(), np.nan, text == level) for level in sorted(levels)}


def read_asset_records(path: Path, covariates: Sequence[str], calendar: Calendar) -> AssetRecords:
    """Rows that lack a covariate, or have a placeholder for a date, are left out."""
    names = list(dict.fromkeys(map(column_key, covariates)))
    for name in sorted(set(names) & {*RESERVED_NAMES, *BOUNDS}):
        raise UsageError(f"{name} cannot be a covariate, as the model uses that name; rename the column")
    table = read_table(
        path, [*LIFE_COLUMNS, *names], example="time and event, or install_date and removal_date"
    )
    for name in [name for name in names if name not in table]:
        raise UsageError(f"{path} has no column {name}; it has {', '.join(table.columns)}")
    if not len(table):
        raise InputError(f"{path}: there are no rows under the header")
    notes: list[str] = []
    ages = read_ages(table, names, calendar, notes)
    weights, counted = _weights(table, names, notes)
    if unused := [name for name in table.columns if name not in (*ages.columns, *counted, *names)]:
        notes.append(f"columns not used: {', '.join(unused)}; --covariates adds one to the model")
    if len(sheets := table.sheets.values.drop_null().unique()) > 1:
        notes.append(f"the sheets {', '.join(sheets.to_pylist())} are fitted together")
    if table.unread_sheets:
        notes.append(f"sheets not read, since they have other columns: {', '.join(table.unread_sheets)}")
    try:
        lives = Lifetimes.of(ages.lower, ages.upper, ages.entry, weights)
    except InvalidLifetimeError as error:
        raise table.error(error.row, error.cause) from error

    columns: dict[str, np.ndarray] = {}
    is_complete = np.ones(len(table), dtype=bool) & ages.is_known
    for name in names:
        columns |= _covariate_columns(table, name, notes)
        is_missing = table.text(name).isna().to_numpy()
        if is_missing.any():
            line = table.place(is_missing.argmax())
            notes.append(f"rows without {name} are left out: {is_missing.sum():,}, the first on {line}")
        is_complete &= ~is_missing
    return AssetRecords(lives[is_complete], {name: x[is_complete] for name, x in columns.items()}, notes)

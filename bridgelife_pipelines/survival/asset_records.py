"""Reads any asset's lifetimes and covariates from a user's table."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.calculator.inputs import FLAGS, Input
from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.survival.asset_ages import Calendar, read_ages
from bridgelife_pipelines.survival.lifetimes import InvalidLifetimeError, Lifetimes
from bridgelife_pipelines.tabular import TextTable, column_key

_COUNTS = ("count", "counts", "asset_count", "number_of_assets")
# These may be counts, but as well an area, a load or the years between inspections.
_DOUBTFUL_COUNTS = ("weight", "weights", "wt", "freq", "frequency", "quantity", "qty", "n")
_MOST_CATEGORIES = 30
_RARE_CATEGORY = 3


@dataclass(frozen=True)
class AssetRecords:
    """`notes` say what was assumed or left out."""

    lives: Lifetimes
    covariates: dict[str, np.ndarray]
    inputs: dict[str, Input]
    notes: list[str]


@dataclass(frozen=True)
class Covariates:
    """The `values` of some `columns`, with a flag for each category but its column's baseline."""

    columns: list[str]
    values: dict[str, np.ndarray]
    baselines: dict[str, str]
    is_complete: np.ndarray

    def inputs(
        self, names: Iterable[str], rows: np.ndarray, weights: np.ndarray | None = None
    ) -> dict[str, Input]:
        """Their ranges in some rows. The default is the lower median, which suits a flag."""
        inputs = {}
        for name in names:
            x, baseline = self.values[name][rows], self.baselines.get(name.partition("=")[0])
            typical = np.quantile(x, 0.5, weights=weights, method="inverted_cdf")
            is_flag = bool(np.isin(x, (0, 1)).all())
            inputs[name] = Input("", float(x.min()), float(x.max()), float(typical), is_flag, True, baseline)
        return inputs


def _may_count(table: TextTable, name: str) -> bool:
    """Not if it only numbers the rows, is always 1, or is the quantity that a unit cost is for."""
    numbers = table.numbers(name, strict=False)
    is_idle = np.isnan(numbers).all() or (numbers == 1).all() or (numbers == np.arange(len(table)) + 1).all()
    return not is_idle and not (name in ("quantity", "qty") and "unit_cost" in table)


def _counts(table: TextTable, covariates: Collection[str]) -> tuple[np.ndarray, list[str]]:
    """How many assets each row stands for, and the column that says so."""
    names = [name for name in _COUNTS if name in table and name not in covariates]
    if len(names) > 1:
        raise InputError(f"{table.source}: {' and '.join(names)} may each count a row's assets; rename one")
    if names:
        counts = table.numbers(names[0])
        table.refuse(
            ~(counts >= 0), f"{names[0]} is empty or negative; it is how many assets the row stands for"
        )
        return counts, names
    for name in _DOUBTFUL_COUNTS:
        if name in table and name not in covariates and _may_count(table, name):
            raise InputError(
                f"{table.source}: is {name} how many assets each row stands for? If so, rename it count; "
                "if it is something else, such as an area, give it a name that says so"
            )
    return np.ones(len(table)), []


def category_text(table: TextTable, name: str) -> pd.Series:
    return table.text(name).str.normalize("NFKC").str.casefold().str.replace(r"\s+", " ", regex=True)


def _covariate_columns(
    table: TextTable, name: str, baselines: dict[str, str], notes: list[str]
) -> dict[str, np.ndarray]:
    """Numbers as they are, yes and no as 1 and 0, and other text as flags against its commonest value."""
    text = category_text(table, name)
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
    baselines[name] = counts.index[0]
    levels = counts.index[1:] if len(counts) > 1 else counts.index
    return {f"{name}={level}": np.where(text.isna(), np.nan, text == level) for level in sorted(levels)}


def read_covariates(table: TextTable, covariates: Sequence[str], notes: list[str]) -> Covariates:
    """Rows that lack one are not complete."""
    found = Covariates(list(dict.fromkeys(map(column_key, covariates))), {}, {}, np.ones(len(table), bool))
    for name in found.columns:
        found.values.update(_covariate_columns(table, name, found.baselines, notes))
        is_missing = table.text(name).isna().to_numpy()
        if is_missing.any():
            line = table.place(is_missing.argmax())
            notes.append(f"rows without {name} are left out: {is_missing.sum():,}, the first on {line}")
        found.is_complete[is_missing] = False
    return found


def read_asset_records(table: TextTable, covariates: Sequence[str], calendar: Calendar) -> AssetRecords:
    """Rows that lack a covariate, or have a placeholder for a date, are left out."""
    names = list(map(column_key, covariates))
    notes: list[str] = []
    ages = read_ages(table, names, calendar, notes)
    weights, counted = _counts(table, names)
    if unused := [name for name in table.columns if name not in (*ages.columns, *counted, *names)]:
        notes.append(f"columns not used: {', '.join(unused)}; --covariates adds one to the model")
    notes += table.notes
    try:
        lives = Lifetimes.of(ages.lower, ages.upper, ages.entry, weights)
    except InvalidLifetimeError as error:
        raise table.error(error.row, error.cause) from error
    found = read_covariates(table, names, notes)
    rows = found.is_complete & ages.is_known
    inputs = found.inputs(found.values, rows, lives.weights[rows]) if lives[rows].size else {}
    return AssetRecords(lives[rows], {name: x[rows] for name, x in found.values.items()}, inputs, notes)

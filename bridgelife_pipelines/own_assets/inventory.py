"""Reads an inventory of assets as a model needs it: each one's age, state, covariates and cost."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.calculator.answers import AssetModel
from bridgelife_pipelines.calculator.inputs import FLAGS, Input, Level, as_numbers, categories
from bridgelife_pipelines.errors import InputError, UsageError
from bridgelife_pipelines.markov.calculator import ScaleChain
from bridgelife_pipelines.markov.estimation import LONG_INTERVAL_YEARS
from bridgelife_pipelines.measures.calculator import MeasureModel
from bridgelife_pipelines.own_assets import columns
from bridgelife_pipelines.own_assets.last_inspections import last_inspections, rating_columns, read_ratings
from bridgelife_pipelines.survival.asset_ages import REMOVED, Calendar, decimal_years
from bridgelife_pipelines.survival.asset_records import category_text
from bridgelife_pipelines.tabular import TextTable, read_table

_COST = ("cost_usd", "cost", "replacement_cost_usd", "replacement_cost")
_UNIT_COST = ("unit_cost_usd", "unit_cost", "unit_price_usd", "unit_price")
# In an inventory, a bare `year` is as likely that of the installation.
_INSPECTED = tuple(name for name in columns.DATE if name != "year")
_QUANTITY = ("quantity", "qty")
_MOST_ASSETS, _MOST_DOLLARS = 2_000_000, 1e12


@dataclass(frozen=True)
class InventoryRequest:
    """The options of `bridgelife needs`. All but `calendar` serve the rows that give none of their own."""

    path: Path
    values: Mapping[str, Level]
    unit_cost_usd: float | None
    calendar: Calendar
    records: Path | None = None


@dataclass(frozen=True)
class Inventory:
    """The rows of assets in service. Each was last seen `lag` years before `as_of`, at `age` and `rating`.

    A row stands for `count` assets, and `cost_usd` replaces one of them.
    """

    line_number: Integers
    asset_id: np.ndarray
    count: Integers
    cost_usd: Floats
    age: Floats
    lag: Floats
    rating: Floats
    inputs: Mapping[str, Floats]
    as_of: datetime.date | None


class _Reader:
    """Only the rows that are `is_kept` are checked, and counted in `notes`."""

    def __init__(self, table: TextTable, request: InventoryRequest, notes: list[str]) -> None:
        self.table, self.request, self.notes = table, request, notes
        self.used: list[str | None] = []
        self.is_kept = np.ones(len(table), bool)

    def find(self, names: tuple[str, ...]) -> str | None:
        self.used.append(name := columns.first_of(self.table, names, self.used))
        return name

    def refuse(self, is_wrong: np.ndarray, cause: str) -> None:
        self.table.refuse(is_wrong & self.is_kept, cause)

    def note(self, rows: np.ndarray, what: str) -> None:
        columns.note_rows(self.table, rows & self.is_kept, what, self.notes)

    def dates(self, name: str | None) -> np.ndarray:
        return columns.past_dates(self.table, name, self.request.calendar, self.notes)

    def amounts(self, name: str | None) -> Floats:
        if name is None:
            return np.full(len(self.table), np.nan)
        amounts = replace(
            self.table, cells={name: self.table.cells[name].map(lambda text: text.strip("$ ") or text)}
        ).numbers(name)
        self.refuse(
            (amounts < 0) | (amounts > _MOST_DOLLARS), f"{name} is not from 0 to {_MOST_DOLLARS:,.0f}"
        )
        return amounts

    def asset_ids(self) -> pd.Series:
        self.used.append(name := columns.asset_column(self.table, self.used, self.notes, is_listed_once=True))
        if name is None:
            return pd.Series(None, index=range(len(self.table)), dtype="str")
        ids = self.table.text(name).where(self.is_kept)
        keys = ids.str.casefold()
        for row in np.flatnonzero(keys.duplicated() & keys.notna())[:1]:
            first = self.table.place(int((keys == keys[row]).argmax()))
            raise self.table.error(
                row, f"{name} {ids[row][:60]!r} is also on {first}; an inventory has each asset once"
            )
        return ids

    def counts(self) -> Integers:
        counts = self.table.numbers(name) if (name := self.find(("count",))) else np.ones(len(self.table))
        self.refuse(~(counts >= 0) | (counts % 1 != 0), "count is not a whole number of assets")
        if counts[self.is_kept].sum() > _MOST_ASSETS:
            raise InputError(f"{self.table.source}: it holds over {_MOST_ASSETS:,} assets; split it")
        return np.where(self.is_kept, counts, 0).astype(np.int64)

    def costs(self) -> Floats:
        """The row's cost, else its unit cost times its quantity."""
        cost, unit, quantity = (self.find(names) for names in (_COST, _UNIT_COST, _QUANTITY))
        whole, each, size = map(self.amounts, (cost, unit, quantity))
        if self.request.unit_cost_usd is not None:
            if cost or unit:
                lacking = np.isnan(np.fmax(whole, each))[self.is_kept].sum()
                self.notes.append(f"the given unit cost serves only the {lacking:,} rows without their own")
            each = np.nan_to_num(each, nan=self.request.unit_cost_usd)
        elif not (cost or unit):
            raise InputError(
                f"{self.table.source}: no column gives the cost; name it cost_usd, or give a unit cost"
            )
        if quantity and cost and not unit:
            self.notes.append(
                f"{cost} is taken as that of the row's whole {quantity}; if it is of one, name it unit_cost"
            )
        costs = np.where(np.isnan(whole), each * (size if quantity else 1), whole)
        self.refuse(np.isnan(costs) & ~np.isnan(each), f"{quantity} is empty")
        self.refuse(np.isnan(costs), "the cost is empty; fill it in, or give a unit cost for such rows")
        self.note(costs == 0, "rows that cost nothing")
        return costs

    def inspections(
        self, model: AssetModel, ids: pd.Series, *, has_ages: bool
    ) -> tuple[Floats, np.ndarray, np.ndarray]:
        """Each asset's last rating, its date, and the row's own date. The records fill the row's gaps."""
        rated = model if isinstance(model, ScaleChain | MeasureModel) else None
        name = rated and self.find(rating_columns(rated))
        dates = self.dates(self.find(_INSPECTED) if name or has_ages else None)
        rating = read_ratings(self.table, name, rated) if rated and name else np.full(len(self.table), np.nan)
        seen, is_gap = dates, np.isnan(rating)
        if rated and self.request.records and is_gap.any():
            last, when = last_inspections(self.request.records, ids, rated, self.request.calendar, self.notes)
            rating, seen = np.where(is_gap, last, rating), np.where(is_gap, when, dates)
        if rated:
            lacking = f"rows without {name or rating_columns(rated)[0]}"
            self.note(np.isnan(rating), f"{lacking} go by age alone, so any backlog among them is missed")
        return rating, seen, dates

    def _column(self, name: str, spec: Input, known: Mapping[str, list[str]]) -> Floats:
        column, _, category = name.partition("=")
        if column not in self.table:
            return np.full(len(self.table), np.nan)
        self.used.append(column)
        text = category_text(self.table, column)
        if column in known:
            for row in np.flatnonzero(text.notna() & ~text.isin(known[column]) & self.is_kept)[:1]:
                raise self.table.error(
                    row, f"{column} {text[row][:60]!r} is not one of {', '.join(known[column])}"
                )
            return np.where(text.isna(), np.nan, text == category)
        if spec.is_flag:
            flags = np.fmin(text.map(FLAGS).to_numpy(float), self.table.numbers(name, strict=False))
            self.refuse(
                text.notna().to_numpy() & ~np.isin(flags, (0, 1)), f"{name} is not 1 or 0, or yes or no"
            )
            return flags
        values = self.table.numbers(name)
        self.refuse((values < 0) & (not spec.may_be_negative), f"{name} is negative")
        self.note(
            (values < spec.low) | (values > spec.high),
            f"rows whose {name} is outside the model's range, {spec.low:g} to {spec.high:g}",
        )
        return values

    def inputs(self, specs: Mapping[str, Input]) -> dict[str, Floats]:
        given, known, inputs = as_numbers(specs, self.request.values), categories(specs), {}
        for name, spec in specs.items():
            values, column = self._column(name, spec, known), name.partition("=")[0]
            if (fill := given.get(name, spec.default)) is None:
                if column not in self.table:
                    raise UsageError(
                        f"{self.table.source}: the model needs {name} ({spec.description}); "
                        "add that column, or set one value"
                    )
                self.refuse(np.isnan(values), f"{name} is empty; fill it in, or set a value for such rows")
            elif name not in given:
                self.note(
                    np.isnan(values), f"rows without {column} take {spec.baseline or format(fill, 'g')}"
                )
            inputs[name] = np.nan_to_num(values, nan=fill or 0)
        return inputs

    def doubt_values(self, is_far: np.ndarray, values: Floats, measure: str) -> None:
        if is_far[self.is_kept].sum() > (~np.isnan(values[self.is_kept])).sum() / 2:
            self.refuse(
                is_far, f"most values of {measure} are far from the model's curve; is the unit the same?"
            )
        self.note(is_far, f"rows whose {measure} is far from the model's curve, and is taken as it is")

    def known_ages(self, age: Floats, rating: Floats, is_needed: np.ndarray) -> Floats:
        """A gap takes the median age of the assets in its state, or of all."""
        is_gap = np.isnan(age) & is_needed & self.is_kept
        if is_gap.sum() > self.is_kept.sum() / 2 or (is_gap.any() and np.isnan(age[self.is_kept]).all()):
            self.refuse(
                is_gap, "the model needs ages, and too many are missing; give a column age or install_date"
            )
        self.note(is_gap, "rows of unknown age take the median age of their like")
        ages = pd.Series(age).where(self.is_kept)
        return np.where(is_gap, ages.groupby(rating).transform("median").fillna(ages.median()), age)


def read_inventory(request: InventoryRequest, model: AssetModel, notes: list[str]) -> Inventory:
    """`notes` gains what was assumed or left out."""
    covariates = [name.partition("=")[0] for name in model.inputs]
    known = [*columns.KNOWN, *_COST, *_UNIT_COST, *covariates]
    table = read_table(request.path, known, example="asset_id, install_date and cost_usd")
    reader = _Reader(table, request, notes)
    removed = reader.dates(reader.find(REMOVED))
    reader.note(~np.isnat(removed), "rows of assets that have been removed are left out")
    reader.is_kept = np.isnat(removed)
    count = reader.counts()
    if not count.any():
        raise InputError(f"{request.path}: it holds no asset in service")
    inputs, costs = reader.inputs(model.inputs), reader.costs()
    built, aged = reader.dates(reader.find(columns.BUILT)), reader.find(columns.AGE)
    ids = reader.asset_ids()
    rating, seen, dated = reader.inspections(model, ids, has_ages=bool(aged))
    columns.note_unused(table, reader.used, notes)

    dates = np.concatenate([built, seen, dated, removed])
    as_of = request.calendar.as_of or (None if np.isnat(dates).all() else np.nanmax(dates).item())
    if as_of and not request.calendar.as_of:
        notes.append(
            f"the needs start from {as_of}, the latest date on file; give the as-of date for another"
        )
    now, start, last = decimal_years(np.array([as_of], "datetime64[D]")), *map(decimal_years, (built, seen))
    is_outdated = ~np.isnan(rating) & (last < start)
    reader.note(is_outdated, "rows inspected before they were installed go by age alone")
    rating[is_outdated] = np.nan
    # An age in the file is the age at its row's date, if it has one. A listed asset stands today.
    since = np.nan_to_num(now - decimal_years(dated))
    age_now = np.where(
        np.isnan(start), columns.given_ages(table, aged) + since if aged else np.nan, now - start
    )
    lag = np.where(np.isnan(rating), 0, np.nan_to_num(now - last))
    is_needed = np.isnan(rating) | (not isinstance(model, ScaleChain) or model.goes_by_age)
    age = (reader.known_ages(age_now, rating, is_needed) - lag).clip(0)
    reader.note(
        lag > LONG_INTERVAL_YEARS,
        f"rows last inspected over {LONG_INTERVAL_YEARS} years before, whose work since is unknown",
    )
    if isinstance(model, MeasureModel):
        reader.doubt_values(model.is_far(age, rating, inputs), rating, model.measure)
    rows = count > 0
    kept = {name: x[rows] for name, x in inputs.items()}
    return Inventory(
        table.line_numbers[rows],
        ids.to_numpy(object, na_value=None)[rows],
        count[rows],
        costs[rows],
        age[rows],
        lag[rows],
        rating[rows],
        kept,
        as_of,
    )

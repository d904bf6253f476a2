"""The three ways in which a user's table gives lives: as bounds, as a time and an event, or as dates."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridgelife_pipelines.calculator.inputs import FLAGS
from bridgelife_pipelines.errors import InputError, UsageError
from bridgelife_pipelines.history.inspections import decimal_year
from bridgelife_pipelines.tabular import TextTable

BOUNDS = ("lower", "upper", "entry")
INSTALLED = (
    *("install_date", "installed", "installation_date", "installed_date", "date_installed", "install"),
    *("install_year", "year_installed"),
)
REMOVED = (
    *("removal_date", "removed", "remove_date", "removed_date", "date_removed", "removal"),
    *("removal_year", "year_removed"),
)
_TIMES = (
    *("time", "duration", "survival_time", "time_to_event", "futime", "stop", "t", "lifetime", "life"),
    *("service_life", "age", "years", "time_years", "duration_years", "life_years", "age_years"),
)
_EVENTS = (
    *("event", "event_observed", "observed", "failed", "failure", "fail", "status", "fustat", "delta", "e"),
    *("dead", "death", "died", "ended", "replaced", "removed", "is_failed", "has_failed", "is_event"),
)
_CENSORED = ("censored", "is_censored", "right_censored", "in_service", "suspended")
# Some programs write 1 in these for a life that ended, and others for one that goes on.
_EITHER_WAY = ("censor", "cens", "censoring")
_ENTRIES = ("entry", "entry_time", "entry_age", "start")
LIFE_COLUMNS = (*BOUNDS, *INSTALLED, *REMOVED, *_TIMES, *_EVENTS, *_CENSORED, *_EITHER_WAY)

_OUTCOMES = {
    **dict.fromkeys(
        ("failed", "failure", "fail", "event", "dead", "died", "ended", "replaced", "removed"), 1
    ),
    **dict.fromkeys(("censored", "alive", "active", "in service", "suspended", "suspension", "survived"), 0),
}
# What spreadsheets and databases show for a date of zero.
_ZERO_DAYS = (
    *("1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01", "1904-01-01"),
    *("1969-12-31", "1970-01-01"),
)
_APART_YEARS = 25


@dataclass(frozen=True)
class Calendar:
    """How to read dates: the span over which removals were recorded, and the order of day and month.

    One that `is_shared` with another file may have nothing to do in this one.
    """

    since: datetime.date | None = None
    as_of: datetime.date | None = None
    day_first: bool | None = None
    is_shared: bool = False


class Ages(NamedTuple):
    """`columns` are those that were read. A row that is not `is_known` has a placeholder for a date."""

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    columns: Sequence[str]
    is_known: np.ndarray | bool = True


def _from_bounds(table: TextTable) -> Ages:
    if "upper" in table:  # R and pandas write a life that goes on as Inf.
        upper = table.cells["upper"].map(lambda text: None if text.lower() in ("inf", "infinity") else text)
        table = replace(table, cells={**table.cells, "upper": upper})
    entry = table.numbers("entry") if "entry" in table else np.zeros(len(table))
    return Ages(table.numbers("lower"), table.numbers("upper"), entry, BOUNDS)


def _has_ended(table: TextTable, name: str, notes: list[str]) -> np.ndarray:
    text, numbers = table.text(name).str.casefold(), table.numbers(name, strict=False)
    worded = text.map(_OUTCOMES).to_numpy(dtype=float)
    flags = np.where(np.isnan(numbers), text.map(FLAGS).to_numpy(dtype=float), numbers)
    if name == "status" and set(flags) == {1, 2}:
        notes.append("status has 1 and 2, which are read as R reads them: 1 is in service, and 2 has ended")
        flags = flags - 1
    if name in _EITHER_WAY and np.isnan(worded).any():
        raise InputError(
            f"{table.source}: a 1 in the column {name} may mean either; name it event if 1 is a life that "
            "ended, or censored if 1 is a life that goes on"
        )
    ended = np.where(np.isnan(worded), 1 - flags if name in _CENSORED else flags, worded)
    for row in np.flatnonzero(~np.isin(ended, (0, 1)))[:1]:
        raise table.error(row, f"{name} {text.fillna('').iloc[row][:60]!r} is not 1 or 0, or yes or no")
    return ended == 1


def _from_events(table: TextTable, time: str, event: str, entry: str | None, notes: list[str]) -> Ages:
    ages = table.numbers(time)
    table.refuse(np.isnan(ages), f"{time} is empty")
    has_ended = _has_ended(table, event, notes)
    table.refuse(has_ended & (ages == 0), f"a life ends at {time} 0; give a small time, or lower and upper")
    start = table.numbers(entry) if entry else np.zeros(len(table))
    table.refuse(start > ages, f"{entry} is later than {time}")
    return Ages(ages, np.where(has_ended, ages, np.nan), start, [time, event, entry or ""])


def decimal_years(dates: np.ndarray) -> np.ndarray:
    return np.where(np.isnat(dates), np.nan, decimal_year(pd.Series(dates.astype("datetime64[s]"))))


def placeholders(table: TextTable, name: str, dates: np.ndarray, notes: list[str], fate: str) -> np.ndarray:
    """Where a date surely stands for "unknown", and so meets its `fate`. One that only may is warned of."""
    days, counts = np.unique(dates[~np.isnat(dates)], return_counts=True)
    are_zero = np.isin(days, np.array(_ZERO_DAYS, "datetime64[D]"))
    # Where all dates are years, 1 January 1970 is a date like any other.
    has_days = (days.astype("datetime64[Y]") != days).any()
    real = np.append(days[~are_zero], np.datetime64("NaT"))
    gaps = real[np.searchsorted(real[:-1], days, "right")] - days
    are_apart = (gaps > np.timedelta64(365 * _APART_YEARS, "D")) & (counts.cumsum() <= counts.sum() / 2)
    is_sure = np.zeros(len(dates), bool)
    for at in np.flatnonzero(are_apart | (are_zero & has_days)):
        day, count, is_dropped = days[at], counts[at], are_zero[at] and are_apart[at]
        rows = dates == day
        is_sure |= rows & is_dropped
        outcome = fate if is_dropped else "kept; if it means unknown, delete those rows"
        notes.append(
            f"{name} {day} looks like a placeholder, in {count:,} of the rows and first on "
            f"{table.place(int(rows.argmax()))}: {outcome}"
        )
    return is_sure


def _from_dates(table: TextTable, names: list[str], calendar: Calendar, notes: list[str]) -> Ages:
    installed, removed = (table.dates(name, day_first=calendar.day_first) for name in names)
    table.refuse(np.isnat(installed), "the install date is empty")
    table.refuse(removed < installed, "the removal is before the installation")
    is_known = ~placeholders(table, names[0], installed, notes, "left out")
    dates = np.concatenate([installed[is_known], removed[~np.isnat(removed)]])
    as_of = np.datetime64(calendar.as_of or dates.max(), "D")
    if calendar.as_of is None:
        is_future = np.fmax(installed, removed) > np.datetime64(datetime.date.today())
        table.refuse(is_future, "a date is in the future; leave the removal empty for an asset in service")
        if np.isnat(removed).any():
            notes.append(
                f"assets in service are aged to {as_of}, the file's latest date; --as-of sets another"
            )
    table.refuse(np.fmax(installed, removed) > as_of, f"a date is after --as-of, {as_of}")
    since = np.datetime64(calendar.since or dates.min(), "D")
    table.refuse(removed < since, f"the removal is before --since, {since}")

    start, (first, last) = decimal_years(installed), decimal_years(np.array([since, as_of]))
    life = decimal_years(removed) - start
    # Equal dates say only that the life was shorter than the step in which dates are recorded.
    steps = {"Y": 1, "M": 1 / 12, "D": 1 / 365.25}
    step = next(
        years for unit, years in steps.items() if (dates.astype(f"datetime64[{unit}]") == dates).all()
    )
    lower, upper = np.where(np.isnan(life), last - start, life), np.where(life == 0, step, life)
    return Ages(lower, upper, np.maximum(first - start, 0), names, is_known)


def gives_lifetimes(table: TextTable) -> bool:
    """Whether a table says when lives ended, in one of the three ways."""

    def has(*names: str) -> bool:
        return any(name in table for name in names)

    return (
        has("lower", "upper")
        or (has(*INSTALLED) and has(*REMOVED))
        or (has(*_TIMES) and has(*_EVENTS, *_CENSORED, *_EITHER_WAY))
    )


def read_ages(table: TextTable, covariates: Collection[str], calendar: Calendar, notes: list[str]) -> Ages:
    """`notes` gains what was assumed."""

    def first(names: Sequence[str]) -> str | None:
        return next((name for name in names if name in table and name not in covariates), None)

    installed, removed = (
        next((name for name in each if name in table), None) for each in (INSTALLED, REMOVED)
    )
    if "lower" not in table and installed and (removed or not first(_TIMES)):
        return _from_dates(table, [installed, removed or REMOVED[0]], calendar, notes)
    if calendar.since or not (calendar.is_shared or calendar == Calendar()):
        raise UsageError(f"{table.source} gives ages, so the options about dates do not apply")
    if "lower" in table or "upper" in table:
        return _from_bounds(table)
    time, event = first(_TIMES), first((*_EVENTS, *_CENSORED, *_EITHER_WAY))
    if time is None or event is None:
        raise InputError(
            f"{table.source}: the lives need the columns time and event (1 ended, 0 in service), lower and "
            f"upper, or install_date and removal_date; it has {', '.join(table.columns)}"
        )
    return _from_events(table, time, event, first(_ENTRIES), notes)

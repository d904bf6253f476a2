"""Divides a file's rows among states and years, so that every row belongs to exactly one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import keys
from bridgelife_pipelines.nbi.file_year import date_warnings, fhwa_name, file_year, year_in_names
from bridgelife_pipelines.nbi.inspection_dates import inspection_months, years_of
from bridgelife_pipelines.nbi.source import Source
from bridgelife_pipelines.states import FIPS_BY_STATE, STATE_BY_FIPS

_YEARS = 10_000


@dataclass(frozen=True)
class Part:
    """The positions of one state-year's rows in the file."""

    state: str
    year: int
    rows: np.ndarray
    damaged_count: int
    first_damage: str | None


@dataclass(frozen=True)
class Division:
    parts: list[Part]
    year_source: str
    is_cut_off: bool
    warnings: tuple[str, ...]


def divide(source: Source, names: Sequence[str], option: int | None) -> Division:
    """`names` are the zip's, if any, and the file's; `option` is the year that the user gave."""
    items = source.items([*keys.KEY_ITEMS, "90"])
    damage = keys.damage(items, keys.structure_numbers(items["8"]))
    if len(damage) == items.count:
        raise InputError(f"no row can be read; line {source.lines.numbers[0]}: {damage[0]}")
    is_sound = np.ones(items.count, bool)
    is_sound[list(damage)] = False
    fips = keys.state_codes(items)
    states = [STATE_BY_FIPS[code] for code in np.unique(fips[is_sound])]
    if named := fhwa_name(names[-1], states):
        # A few garbled codes in one state's file must not pass for another state's inventory.
        is_named_state = fips == FIPS_BY_STATE[named[0]]
        if is_named_state[is_sound].mean() >= 0.98:
            is_sound &= is_named_state
    inspected = np.where(is_sound, years_of(inspection_months(items)), np.nan)
    is_dated = ~np.isnan(inspected)
    if "year" in items:
        years, year_source = keys.stated_years(items), "column"
        stated = np.unique(years[is_sound]).tolist()
        warnings = [
            text for year in stated for text in date_warnings(year, inspected[is_dated & (years == year)])
        ]
        if option is not None and stated != [option]:
            warnings.append(f"--year {option} does not apply, since the file has a year column")
    else:
        found = file_year(option, year_in_names(names, states), inspected[is_dated])
        years, year_source, warnings = np.full(items.count, found.year), found.source, list(found.warnings)
    parts = []
    for key, rows in _groups(_placed(fips * _YEARS + years, is_sound)):
        damaged, first = rows[~is_sound[rows]], None
        if len(damaged):
            first = f"line {source.lines.numbers[damaged[0]]} ({damage.get(damaged[0], keys.STRAY_STATE)})"
        parts.append(Part(STATE_BY_FIPS[key // _YEARS], key % _YEARS, rows, len(damaged), first))
    is_cut_off = items.count - 1 in items.damage and not source.lines.text[-1].as_py().endswith(("\n", "\r"))
    return Division(parts, year_source, is_cut_off or source.is_unfinished, tuple(warnings))


def _placed(key: np.ndarray, is_sound: np.ndarray) -> np.ndarray:
    """A damaged row that names no state-year with sound rows goes with the sound row before it."""
    before = np.maximum.accumulate(np.where(is_sound, np.arange(len(key)), is_sound.argmax()))
    return np.where(np.isin(key, np.unique(key[is_sound])), key, key[before])


def _groups(key: np.ndarray) -> list[tuple[int, np.ndarray]]:
    order = np.argsort(key, kind="stable")
    values, starts = np.unique(key[order], return_index=True)
    return list(zip(values.tolist(), np.split(order, starts[1:]), strict=True))

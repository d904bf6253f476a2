"""Divides a file's rows among states and years, so that every row belongs to exactly one."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import keys
from bridgelife_pipelines.nbi.file_year import date_warnings, fhwa_name, file_year, year_in_names
from bridgelife_pipelines.nbi.inspection_dates import FIRST_INSPECTION_YEAR, inspection_months, years_of
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.nbi.names import Rank, meaning_of
from bridgelife_pipelines.nbi.source import Source
from bridgelife_pipelines.nbi.stacked_years import refuse_stacked_years
from bridgelife_pipelines.nbi.vocabulary import UNNEEDED
from bridgelife_pipelines.states import FIPS_BY_STATE, STATE_BY_FIPS, STATES
from bridgelife_pipelines.tables.elements import ELEMENT_FORMATS
from bridgelife_pipelines.tabular.fields import split_line

_YEARS = 10_000
_MOST_EXAMINED = 200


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


def _are_names(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) > 2 and all(re.match(r"\W*[^\W\d]", cell) for cell in cells)


def _refuse_hidden_header(source: Source, damaged: Collection[int]) -> None:
    """The rows below it would be read under the wrong names."""
    layout = source.layout
    for row in islice(damaged, _MOST_EXAMINED if layout.sections else 0):
        number = layout.section_numbers(row)
        dialect = layout.sections[number].dialect
        cells = split_line(source.lines.text[row].as_py(), dialect.delimiter)
        known = {each.item for each in map(meaning_of, cells) if each and each.rank < Rank.NEAR} - {UNNEEDED}
        # Right under a header, a row of words gives titles or units. With no rows below, it is a footer.
        is_among_rows = row > 0 and (layout.section_numbers(np.array([row - 1, row + 1])) == number).all()
        if (
            is_among_rows
            and row + 1 not in damaged
            and len(cells) == len(dialect.header)
            and _are_names(cells)
        ):
            raise InputError(
                f"{source.place(row)} looks like a second header, and too few of its names are known; give "
                "it the first header's names, or say what they are under [input.columns] in the settings"
            )
        if len(known) >= 3:
            raise InputError(
                f"{source.place(row)} holds a row and then a header, as when a file is joined to one that "
                "does not end in a line break; put the header on a line of its own, or give the files apart"
            )


def _years(
    source: Source,
    items: Items,
    inspected: np.ndarray,
    is_sound: np.ndarray,
    named: int | None,
    option: int | None,
) -> tuple[np.ndarray, str, list[str]]:
    """Each row's year, what said it, and the warnings about it. `inspected` is NaN where it is not known."""
    years, has_own, is_dated = keys.stated_years(items), items.has_column("year"), ~np.isnan(inspected)
    stated = np.unique(years[is_sound & has_own]).tolist()
    warnings = [text for y in stated for text in date_warnings(y, inspected[is_dated & (years == y)])]
    is_by_sheet = any("year" in section.given for section in source.layout.sections)
    if not (rest := np.flatnonzero(is_sound & ~has_own)).size:
        if option is not None and stated != [option]:
            cause = "the sheets' names say the years" if is_by_sheet else "the file has a year column"
            warnings.append(f"--year {option} does not apply, since {cause}")
        return years, "name" if is_by_sheet else "column", warnings
    if source.layout.file_format not in ELEMENT_FORMATS:
        refuse_stacked_years(source, items, rest, bool(option or named))
    if stated and option is None:
        raise InputError(
            f"the rows from {source.place(rest[0])} have no year, though others have; give them a column "
            "YEAR, or name their sheet for the year"
        )
    named = named or year_in_names([source.sheet(rest[0]) or ""], STATES)
    found = file_year(option, named, inspected[is_dated & ~has_own])
    return np.where(has_own, years, found.year), found.source, [*warnings, *found.warnings]


def divide(source: Source, names: Sequence[str], option: int | None) -> Division:
    """`names` are the zip's, if any, and the file's; `option` is the year that the user gave."""
    items = source.items([*keys.KEY_ITEMS, "5A", "90"])
    damage = keys.damage(items, keys.structure_numbers(items["8"]))
    _refuse_hidden_header(source, damage)
    if len(damage) == items.count:
        raise InputError(f"no row can be read; {source.place(0)}: {damage[0]}")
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
    inspected[inspected < FIRST_INSPECTION_YEAR] = np.nan
    years, year_source, warnings = _years(
        source, items, inspected, is_sound, year_in_names(names, states), option
    )
    parts = []
    for key, rows in _groups(_placed(fips * _YEARS + years, is_sound)):
        damaged, first = rows[~is_sound[rows]], None
        if len(damaged):
            first = f"{source.place(damaged[0])} ({damage.get(damaged[0], keys.STRAY_STATE)})"
        parts.append(Part(STATE_BY_FIPS[key // _YEARS], key % _YEARS, rows, len(damaged), first))
    is_cut_off = items.count - 1 in items.damage and not source.lines.text[-1].as_py().endswith(("\n", "\r"))
    return Division(parts, year_source, is_cut_off or source.is_unfinished, (*source.warnings, *warnings))


def _placed(key: np.ndarray, is_sound: np.ndarray) -> np.ndarray:
    """A damaged row that names no state-year with sound rows goes with the sound row before it."""
    before = np.maximum.accumulate(np.where(is_sound, np.arange(len(key)), is_sound.argmax()))
    return np.where(np.isin(key, np.unique(key[is_sound])), key, key[before])


def _groups(key: np.ndarray) -> list[tuple[int, np.ndarray]]:
    order = np.argsort(key, kind="stable")
    values, starts = np.unique(key[order], return_index=True)
    return list(zip(values.tolist(), np.split(order, starts[1:]), strict=True))

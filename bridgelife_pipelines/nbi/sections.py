"""Finds the tables of bridges in a file or workbook, and refuses one that lacks what every result needs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi.columns import element_matches, header_score, meanings
from bridgelife_pipelines.nbi.delimited import Section
from bridgelife_pipelines.nbi.file_year import year_in_names
from bridgelife_pipelines.nbi.items import CONDITION_ITEMS
from bridgelife_pipelines.nbi.keys import KEY_ITEMS
from bridgelife_pipelines.nbi.matching import match_columns
from bridgelife_pipelines.nbi.matching_state import mapping_example
from bridgelife_pipelines.states import STATE_BY_SPELLING, STATES
from bridgelife_pipelines.tables.elements import ELEMENT_TABLE
from bridgelife_pipelines.tabular.header import Block, find_tables
from bridgelife_pipelines.tabular.lines import Lines
from bridgelife_pipelines.tabular.table import place
from bridgelife_pipelines.tabular.year_columns import by_year, year_columns

_MOST_NAMES = 40
_RATING_NAMES = {
    False: "DECK_COND_058, SUPERSTRUCTURE_COND_059, SUBSTRUCTURE_COND_060 and CULVERT_COND_062",
    True: "'58 - Deck Condition Rating', '59 - Superstructure Condition Rating', '60 - Substructure "
    "Condition Rating' and '62 - Culverts Condition Rating'",
}


class Tables(NamedTuple):
    sections: list[Section]
    lines: Lines
    warnings: list[str]


class _NoInventoryError(InputError):
    """A table that is about something else than bridges' ratings, as some sheets of a workbook are."""


def _state(sheet: str | None, options: Sequence[str]) -> str:
    if sheet and not sheet.isdigit() and (named := STATE_BY_SPELLING.get(sheet.strip().casefold())):
        return named
    if len(options) != 1:
        raise InputError("the table has no state; give it with one --state, or add a column STATE_CODE_001")
    return options[0]


def _long(block: Block, mapping: Mapping[str, str]) -> Block:
    """With a row for each year, if its only ratings are in a column for each year."""
    header, columns = block.dialect.header, year_columns(block.dialect.header)
    if not columns:
        return block
    items = [meaning and meaning.item for meaning in meanings(header, mapping)]
    dated = {at for each in columns.values() for at in each.values()}
    if any(item in ("year", *CONDITION_ITEMS) for at, item in enumerate(items) if at not in dated):
        return block
    columns = {name: each for name, each in columns.items() if name}
    found = zip(columns, meanings(list(columns), mapping) if columns else (), strict=True)
    rated = [name for name, meaning in found if meaning and meaning.item in CONDITION_ITEMS]
    newest_only = [at for at, item in enumerate(items) if item in ("90", "41", "condition", "lowest")]
    return by_year(block, columns, rated, newest_only) if rated else block


def _section(
    block: Block, sheet: str | None, mapping: Mapping[str, str], states: Sequence[str]
) -> tuple[Section, list[str]]:
    matches, warnings = match_columns(block, mapping)
    if elements := element_matches(block.dialect.header):
        matches, warnings = (*(match for match in matches if match.item in KEY_ITEMS), *elements), []
    section = Section(block.dialect, len(block.lines), matches)
    used = {match.position for match in matches}
    unused = [name for at, name in enumerate(block.dialect.header) if name and at not in used]
    hints = warnings or [f"not used: {', '.join(unused[:_MOST_NAMES])}"] * bool(unused)
    if "8" not in section.items:
        cause = "the table has no structure numbers; name their column STRUCTURE_NUMBER_008, or "
        raise _NoInventoryError("; ".join([cause + mapping_example("its name", "8"), *hints]))
    if not elements and section.items.isdisjoint(CONDITION_ITEMS):
        names = _RATING_NAMES[section.file_format == "infobridge"]
        cause = f"the table has no component ratings; export {names}, with one row per bridge and year"
        raise _NoInventoryError("; ".join([cause, *hints]))
    return section if "1" in section.items else replace(section, given={"1": _state(sheet, states)}), warnings


def find_sections(
    sheets: Iterable[tuple[str | None, Lines]], mapping: Mapping[str, str], states: Sequence[str]
) -> Tables | None:
    """None if no header is found. `states` are those that the user asked for."""
    blocks = {sheet: find_tables(lines, partial(header_score, mapping=mapping)) for sheet, lines in sheets}
    if not any(blocks.values()):
        return None
    filled = [(sheet, _long(b, mapping)) for sheet, each in blocks.items() for b in each if len(b.lines)]
    skipped = {sheet: "it has no table of bridges" for sheet in blocks.keys() - dict(filled).keys() if sheet}
    found, warnings, refusal = [], [], "the file has a header and no rows"
    for sheet, block in filled:
        try:
            section, remarks = _section(block, sheet, mapping, states)
        except InputError as error:
            refusal = f"{place(sheet, block.header_line)}: {error}"
            if not (sheet and isinstance(error, _NoInventoryError)):
                raise InputError(refusal) from error
            skipped[sheet] = str(error).split(";")[0]
            continue
        found.append((sheet, section, block.lines))
        warnings += remarks
    if not found:
        raise InputError(refusal)
    if bridges := [each for each in found if each[1].file_format != ELEMENT_TABLE]:
        for sheet in (sheet for sheet, section, _ in found if section.file_format == ELEMENT_TABLE):
            if not sheet:
                raise InputError("it has tables of bridges and of elements; give each as a file of its own")
            skipped[sheet] = "it holds elements, which need a file of their own"
        found = bridges
    warnings += [f"the sheet {sheet!r} is not read: {skipped[sheet]}" for sheet in blocks if sheet in skipped]
    is_one_sheet = len({sheet for sheet, _, _ in found}) == 1
    sections = [_on_sheet(section, sheet, is_one_sheet) for sheet, section, _ in found]
    return Tables(sections, Lines.concat([lines for *_, lines in found]), list(dict.fromkeys(warnings)))


def _on_sheet(section: Section, sheet: str | None, is_only: bool) -> Section:
    """Among several sheets, a year in the name is that sheet's own."""
    year = year_in_names([sheet], STATES) if sheet and "year" not in section.items else None
    if is_only:
        return replace(section, sheet=sheet) if year else section
    return replace(section, sheet=sheet, given=section.given | ({"year": str(year)} if year else {}))

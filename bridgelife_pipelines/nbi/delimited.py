"""Reads the rows of tables with a header: FHWA's delimited files, extracts, and exports of other systems."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bridgelife_pipelines.nbi import labels, snbi_table
from bridgelife_pipelines.nbi.candidates import merged
from bridgelife_pipelines.nbi.columns import Match, evident_matches, meanings
from bridgelife_pipelines.nbi.items import DISAGREEMENT, NO_UNIT, TEXT_ITEMS, Items
from bridgelife_pipelines.nbi.names import Rank, snbi_key
from bridgelife_pipelines.nbi.snbi_items import TRANSLATED_KEYS
from bridgelife_pipelines.nbi.units import METRIC
from bridgelife_pipelines.nbi.vocabulary import UNNEEDED
from bridgelife_pipelines.tables.elements import ELEMENT_TABLE
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.fields import Dialect, split_columns
from bridgelife_pipelines.tabular.lines import Lines

_PERCENTAGES = ("109", "SR")


@dataclass(frozen=True)
class Section:
    """A run of rows under one header. `given` is the state or the year, where no column has it."""

    dialect: Dialect
    row_count: int
    matches: tuple[Match, ...]
    given: dict[str, str] = field(default_factory=dict)
    sheet: str | None = None

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> "Section":
        matches = (Match(at, item, unit and tuple(unit)) for at, item, unit in value["matches"])
        dialect = Dialect.from_json(value["dialect"])
        return cls(dialect, value["row_count"], tuple(matches), value["given"], value["sheet"])

    @property
    def items(self) -> set[str]:
        return {match.item for match in self.matches} | self.given.keys()

    @property
    def is_evident(self) -> bool:
        """Whether its header says all."""
        return self == Section(self.dialect, self.row_count, evident_matches(self.dialect.header))

    def follows(self, mapping: Mapping[str, str]) -> bool:
        """Whether its columns are read as the user's mapping says."""
        read = {match.position: match for match in self.matches}
        for at, meaning in enumerate(meanings(self.dialect.header, mapping)):
            _, item, unit = read.get(at, Match(at, UNNEEDED, METRIC))
            if (
                meaning
                and meaning.rank == Rank.MAPPED
                and (item, unit) != (meaning.item, meaning.unit or unit)
            ):
                return False
        return True

    @property
    def file_format(self) -> str:
        """By the column of structure numbers, unless it holds elements."""
        if "EN" in self.items:
            return ELEMENT_TABLE
        name = next(self.dialect.header[match.position] for match in self.matches if match.item == "8")
        return "snbi" if snbi_key(name) else "infobridge" if name.lstrip("Xx")[:1].isdigit() else "delimited"


def _decoded(match: Match, cells: Cells, decimal: str | None) -> Cells:
    """In FHWA's codes and units, with decimal points."""
    if match.item in _PERCENTAGES:
        cells = cells.map(lambda text: text.removesuffix("%").rstrip() or None)
    if match.unit and match.item not in TEXT_ITEMS and (match.unit != METRIC or decimal != "."):
        cells = cells.respelled(decimal, *match.unit)
    return labels.coded(match.item, cells)


def _read_section(lines: Lines, section: Section, wanted: Collection[str] | None) -> Items:
    header, decimal = section.dialect.header, section.dialect.decimal
    has_keys = not section.items.isdisjoint(TRANSLATED_KEYS)
    matches = [match for match in section.matches if wanted is None or has_keys or match.item in wanted]
    width = len(header)
    padding = [] if header[-1] else [max(at for at, name in enumerate(header) if name) + 1]
    columns, counts = split_columns(lines, section.dialect, [*(m.position for m in matches), *padding])
    if padding and (is_spilled := columns.pop().is_given()).mean() <= 0.5:
        # A spreadsheet pads every row to the length of the one that has an extra delimiter.
        counts[is_spilled] += 1
    damage = {
        row: f"{'short' if counts[row] < width else 'long'} row: {counts[row]} fields, not {width}"
        for row in np.flatnonzero(counts != width).tolist()
    }
    given = {item: Cells.filled(value, len(lines)) for item, value in section.given.items()}
    items = Items(len(lines), given, damage, is_snbi=section.file_format == "snbi")
    sources: dict[str, str] = {}

    def add(item: str, name: str, cells: Cells) -> None:
        if item in items:
            cells, differs = merged(item, items[item], cells)
            items.doubts[item, f"{DISAGREEMENT}: {sources[item]} is used, and {name} is not"] = differs
        items.cells[item] = cells
        sources.setdefault(item, name)

    for match, cells in zip(matches, columns, strict=True):
        if match.unit is None:
            items.doubts[match.item, NO_UNIT] = cells.is_given()
        else:
            add(match.item, header[match.position], _decoded(match, cells, decimal))
    if has_keys:
        coded = {key: items.cells.pop(key) for key in TRANSLATED_KEYS if key in items}
        for found in snbi_table.translated(coded, items["27"]):
            add(*found)
    return items


def read(lines: Lines, sections: Sequence[Section], wanted: Collection[str] | None) -> Items:
    ends = np.cumsum([section.row_count for section in sections])
    parts = [
        _read_section(lines.take(np.arange(end - section.row_count, end)), section, wanted)
        for section, end in zip(sections, ends, strict=True)
    ]
    return Items.concat(parts)

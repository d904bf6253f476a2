"""Recognizes a file's format by its content, and reads items from any run of its rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import delimited, element_xml, fixed_width, snbi
from bridgelife_pipelines.nbi.columns import ColumnUse, evident_matches
from bridgelife_pipelines.nbi.delimited import Section
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.nbi.sections import find_sections
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.tables.elements import ELEMENT_XML
from bridgelife_pipelines.tabular.fields import Dialect
from bridgelife_pipelines.tabular.lines import Lines, as_utf8
from bridgelife_pipelines.tabular.table import is_packed, line_sets, place

_SYNTHETIC_MARK = re.compile(r'<SYNTHETIC\b|"SYNTHETIC"\s*:')


@dataclass(frozen=True)
class Layout:
    """All that is needed to read a file's rows apart from the file. Only a table has `sections`."""

    file_format: str
    sections: tuple[Section, ...] = ()
    record_length: int = 0

    @classmethod
    def of(cls, sections: Sequence[Section]) -> "Layout":
        return cls(sections[0].file_format, tuple(sections))

    def to_json(self) -> dict[str, Any]:
        """A lone table whose header says all is kept as its dialect, as format 1 has every table."""
        dialect = asdict(self.sections[0].dialect) if self.sections else None
        value = {"file_format": self.file_format, "dialect": dialect, "record_length": self.record_length}
        is_evident = len(self.sections) <= 1 and all(section.is_evident for section in self.sections)
        return value if is_evident else value | {"sections": list(map(asdict, self.sections))}

    @classmethod
    def from_json(cls, value: dict[str, Any], row_count: int) -> "Layout":
        sections = tuple(map(Section.from_json, value.get("sections", ())))
        if value["dialect"] and not sections:
            dialect = Dialect.from_json(value["dialect"])
            sections = (Section(dialect, row_count, evident_matches(dialect.header)),)
        return cls(value["file_format"], sections, value["record_length"])

    @property
    def column_use(self) -> ColumnUse:
        return ColumnUse.of([(section.dialect.header, section.matches) for section in self.sections])

    def section_numbers(self, rows: np.ndarray | int) -> np.ndarray:
        return np.searchsorted(np.cumsum([section.row_count for section in self.sections]), rows, "right")

    def take(self, rows: np.ndarray) -> "Layout":
        if not self.sections:
            return self
        counts = np.bincount(self.section_numbers(rows), minlength=len(self.sections)).tolist()
        return self.of([replace(s, row_count=n) for s, n in zip(self.sections, counts, strict=True) if n])


@dataclass(frozen=True)
class Source:
    """The rows of a file, or those of one state and year. `is_unfinished` is for JSON that does not close."""

    layout: Layout
    lines: Lines
    is_unfinished: bool = False
    warnings: Sequence[str] = ()

    @property
    def is_synthetic(self) -> bool:
        if self.layout.sections:
            return any("synthetic" in section.items for section in self.layout.sections)
        return _SYNTHETIC_MARK.search(self.lines.text[0].as_py()) is not None

    def take(self, rows: np.ndarray) -> "Source":
        return Source(self.layout.take(rows), self.lines.take(rows))

    def sheet(self, row: int) -> str | None:
        return self.layout.sections[self.layout.section_numbers(row)].sheet if self.layout.sections else None

    def place(self, row: int) -> str:
        return place(self.sheet(row), self.lines.numbers[row])

    def items(self, wanted: Collection[str] | None = None) -> Items:
        if self.layout.sections:
            return delimited.read(self.lines, self.layout.sections, wanted)
        if self.layout.file_format == "snbi":
            return snbi.read(self.lines, wanted)
        if self.layout.file_format == ELEMENT_XML:
            return element_xml.read(self.lines)
        return fixed_width.read(self.lines, self.layout.record_length, wanted)


def open_source(data: bytes, settings: InputSettings, states: Sequence[str] = ()) -> Source:
    """`states` are those that the user asked for; just one is also the state of a table that names none."""
    data = data if is_packed(data) else as_utf8(data)
    if element_xml.is_element_xml(data):
        return Source(Layout(ELEMENT_XML), element_xml.split_rows(data, settings.max_line_bytes))
    if snbi.is_snbi(data):
        return Source(Layout("snbi"), *snbi.split_bridges(data))
    sheets = list(line_sets(data, settings.max_file_bytes, settings.max_line_bytes))
    if tables := find_sections(sheets, settings.columns, states):
        return Source(Layout.of(tables.sections), tables.lines, warnings=tables.warnings)
    for _, lines in sheets:
        rows = lines.without_blanks("")
        if length := fixed_width.record_length(rows):
            return Source(Layout("fixed_width", record_length=length), rows)
    raise InputError(
        "this is not NBI data: it has no header with a name like STRUCTURE_NUMBER_008 or '8 - Structure "
        "Number', and is not fixed-width records, SNBI JSON or FHWA's element XML. If it is a table of "
        "bridges, say what its columns are under [input.columns] in the settings"
    )

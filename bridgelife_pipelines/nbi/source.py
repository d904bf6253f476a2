"""Recognises a file's format by its content, and reads items from any run of its rows."""

import re
from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import delimited, element_xml, fixed_width, snbi
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.tables.elements import ELEMENT_XML
from bridgelife_pipelines.tabular.fields import Dialect
from bridgelife_pipelines.tabular.header import find_table
from bridgelife_pipelines.tabular.lines import Lines, narrowed, unwrapped
from bridgelife_pipelines.tabular.table import line_sets

_SYNTHETIC_MARK = re.compile(r'<SYNTHETIC\b|"SYNTHETIC"\s*:')


@dataclass(frozen=True)
class Layout:
    """All that is needed to read a file's rows apart from the file."""

    file_format: str
    dialect: Dialect | None = None
    record_length: int = 0

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> "Layout":
        saved = value["dialect"]
        dialect = saved and Dialect(tuple(saved["header"]), saved["delimiter"], saved["decimal"])
        return cls(value["file_format"], dialect, value["record_length"])


@dataclass(frozen=True)
class Source:
    """The rows of a file, or those of one state and year. `is_unfinished` is for JSON that does not close."""

    layout: Layout
    lines: Lines
    is_unfinished: bool = False

    @property
    def is_synthetic(self) -> bool:
        if self.layout.dialect:
            return "synthetic" in delimited.positions(self.layout.dialect.header)
        return _SYNTHETIC_MARK.search(self.lines.text[0].as_py()) is not None

    def take(self, rows: np.ndarray) -> "Source":
        return Source(self.layout, self.lines.take(rows))

    def items(self, wanted: Collection[str] | None = None) -> Items:
        if self.layout.dialect:
            return delimited.read(self.lines, self.layout.dialect, wanted)
        if self.layout.file_format == "snbi":
            return snbi.read(self.lines, wanted)
        if self.layout.file_format == ELEMENT_XML:
            return element_xml.read(self.lines)
        return fixed_width.read(self.lines, self.layout.record_length, wanted)


def open_source(data: bytes, settings: InputSettings) -> Source:
    data = narrowed(data)
    if element_xml.is_element_xml(data):
        return Source(Layout(ELEMENT_XML), element_xml.split_rows(data, settings.max_line_bytes))
    data = unwrapped(data)
    if snbi.is_snbi(data):
        return Source(Layout("snbi"), *snbi.split_bridges(data))
    for lines in line_sets(data, settings.max_file_bytes, settings.max_line_bytes):
        if table := find_table(lines, delimited.header_score):
            dialect, rows = table
            layout = Layout(delimited.format_of(dialect.header), dialect)
            if not len(rows):
                raise InputError("the file has a header and no rows")
            return Source(layout, rows)
        rows = lines.without_blanks("")
        if length := fixed_width.record_length(rows):
            return Source(Layout("fixed_width", record_length=length), rows)
    raise InputError(
        "this is not NBI data: it has no header with STRUCTURE_NUMBER_008 or '8 - Structure Number', "
        "and is not fixed-width records, SNBI JSON or FHWA's element XML"
    )

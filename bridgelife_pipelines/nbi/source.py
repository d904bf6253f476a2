"""Recognises a file's format by its content, and reads items from any run of its rows."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import delimited, fixed_width, snbi
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.tabular.fields import Dialect
from bridgelife_pipelines.tabular.header import find_table
from bridgelife_pipelines.tabular.lines import Lines, unwrapped
from bridgelife_pipelines.tabular.table import line_sets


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

    @property
    def is_synthetic(self) -> bool:
        return self.dialect is not None and "synthetic" in delimited.positions(self.dialect.header)


@dataclass(frozen=True)
class Source:
    """The rows of a file, or those of one state and year. `is_unfinished` is for JSON that does not close."""

    layout: Layout
    lines: Lines
    is_unfinished: bool = False

    def take(self, rows: np.ndarray) -> "Source":
        return Source(self.layout, self.lines.take(rows))

    def items(self, wanted: Collection[str] | None = None) -> Items:
        if self.layout.dialect:
            return delimited.read(self.lines, self.layout.dialect, wanted)
        if self.layout.file_format == "snbi":
            return snbi.read(self.lines, wanted)
        return fixed_width.read(self.lines, self.layout.record_length, wanted)


def open_source(data: bytes, settings: InputSettings) -> Source:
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
        "and is neither fixed-width records nor SNBI JSON"
    )

"""Splits delimited lines into cells.

FHWA does not escape the quotes inside its quoted text, so a reader that honors quotes merges rows. Lines
are therefore split on every delimiter, at Arrow's speed, and only those that this cannot settle are read
one by one.
"""

import datetime
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from bridgelife_pipelines.tabular.cells import Cells, characters, tidy
from bridgelife_pipelines.tabular.lines import SCAN_BYTES, Lines, plain

_SAMPLE_ROWS = 300
_BATCH_ROWS = 100_000


@dataclass(frozen=True)
class Dialect:
    """How a table is written. `decimal` is None where the table does not show which mark it uses."""

    header: tuple[str, ...]
    delimiter: str
    decimal: str | None = "."

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> "Dialect":
        return cls(tuple(value["header"]), value["delimiter"], value["decimal"])


def joined(values: Iterable[object]) -> str:
    """A comma-separated line of the values that a workbook or JSON holds."""
    return ",".join(map(_written, values))


def _written(value: object) -> str:
    if isinstance(value, datetime.datetime):
        value = value.date()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    text = "" if value is None else plain(str(value).encode(errors="replace").decode()).replace("\0", " ")
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


@cache
def _field(delimiter: str, quotes: str) -> re.Pattern[str]:
    end = re.escape(delimiter)
    single = "'.*?'" if "'" in quotes else "(?!)"
    double = '=?"((?:[^"]|"")*)"' if '"' in quotes else "(?!)()"
    return re.compile(rf"(?: *{double} *| *({single}) *|([^{end}]*))(?:{end}|(\Z))", re.S)


def split_line(line: str, delimiter: str, quotes: str = "\"'") -> list[str]:
    """A quote opens a field only at its start, and closes it only before a delimiter."""
    line = line.rstrip("\r\n")
    if '"' not in line:
        fields = line.split(delimiter)
        if all(field[0] == field[-1] == "'" != field for field in fields if "'" in field):
            return fields
    fields = []
    for match in _field(delimiter, quotes).finditer(line):
        double, single, bare, end = match.groups()
        fields.append(double.replace('""', '"') if double is not None else single or bare)
        if end is not None:
            break
    return fields


def split_row(line: str, delimiter: str, width: int) -> list[str]:
    fields = split_line(line, delimiter)
    if len(fields) != width and any(field.count("'") > 2 and delimiter in field for field in fields):
        # An apostrophe that opened a field and did not close it has swallowed the next quoted one.
        blind = split_line(line, delimiter, '"')
        return blind if len(blind) == width else fields
    return fields


def split_columns(lines: Lines, dialect: Dialect, wanted: Sequence[int]) -> tuple[list[Cells], np.ndarray]:
    """The wanted columns, and each line's number of fields. Trust no cell where that is not the header's."""
    width = len(dialect.header)
    is_odd = _has_intricate_quoting(lines, dialect.delimiter)
    simple = np.flatnonzero(~is_odd)
    columns, misfits = _split_blindly(lines.take(simple), dialect, wanted)
    is_odd[simple[misfits]] = True
    simple = np.delete(simple, misfits)
    for column in columns:
        is_odd[simple[_with_open_quote(column)]] = True
    odd = np.flatnonzero(is_odd)
    counts, rows = np.full(len(lines), width), []
    for row in odd:
        fields = split_row(lines.text[row].as_py(), dialect.delimiter, width)
        counts[row] = len(fields)
        rows.append([fields[position] if position < len(fields) else None for position in wanted])
    cells = []
    for number, column in enumerate(columns):
        values, index = tidy(_unquoted(column.values)), column.index
        if rows:
            extra = Cells.of([row[number] for row in rows])
            merged = np.empty(len(lines), np.int32)
            merged[simple], merged[odd] = index, len(values) + extra.index
            values, index = pa.concat_arrays([values, extra.values]), merged
        cells.append(Cells(values, index))
    return cells, counts


def lines_with_double_quotes(lines: Lines) -> np.ndarray:
    if not len(lines):
        return np.empty(0, np.int64)
    codes, offsets = np.frombuffer(lines.content(), np.uint8), lines.offsets()
    has_quote = np.zeros(len(lines), bool)
    for start in range(0, len(codes), SCAN_BYTES):
        if (is_quote := codes[start : start + SCAN_BYTES] == ord('"')).any():
            at = offsets[0] + start + np.flatnonzero(is_quote)
            has_quote[np.searchsorted(offsets, at, side="right") - 1] = True
    return np.flatnonzero(has_quote)


def _has_intricate_quoting(lines: Lines, delimiter: str) -> np.ndarray:
    """True where a double-quoted field is padded, unclosed, or holds a delimiter, a quote or a line break."""
    rows, ends = lines_with_double_quotes(lines), delimiter + r"\r\n"
    pattern = f'(^|[{delimiter}])( *="| +"|"[^"{ends}]*([{ends}]|$|"[^{ends}]))'
    found = np.zeros(len(lines), bool)
    if len(rows):
        found[rows] = pc.match_substring_regex(lines.text.take(rows), pattern).to_numpy(zero_copy_only=False)
    return found


def _unquoted(values: pa.StringArray) -> pa.StringArray:
    if b'"' not in characters(values):
        return values
    return pc.if_else(pc.starts_with(values, '"'), pc.ascii_trim(values, '"'), values)


def _with_open_quote(column: Cells) -> np.ndarray:
    if b"'" not in characters(column.values):
        return np.empty(0, np.int64)
    is_open = pc.and_not(pc.starts_with(column.values, "'"), pc.ends_with(column.values, "'"))
    return np.flatnonzero(is_open.to_numpy(zero_copy_only=False)[column.index])


def _split_blindly(lines: Lines, dialect: Dialect, wanted: Sequence[int]) -> tuple[list[Cells], list[int]]:
    """The columns of the lines that have the header's number of delimiters, and the other lines."""
    names = [str(position) for position in wanted]
    misfits: list[int] = []

    def read(start: int) -> pa.Table:
        def set_aside(row: csv.InvalidRow) -> str:
            misfits.append(start + row.number - 1)
            return "skip"

        batch = lines.take(np.arange(start, min(start + _BATCH_ROWS, len(lines))))
        return csv.read_csv(
            batch.content(),
            csv.ReadOptions(
                use_threads=False,  # Only then does Arrow number the invalid rows.
                block_size=max(SCAN_BYTES, 2 * int(np.diff(batch.offsets()).max())),
                column_names=[str(position) for position in range(len(dialect.header))],
            ),
            csv.ParseOptions(
                delimiter=dialect.delimiter,
                quote_char=False,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string()), include_columns=names
            ),
        )

    if not len(lines):
        return [_encoded(pa.array([], pa.string())) for _ in wanted], misfits
    with ThreadPoolExecutor(2) as pool:
        run = pool.map if len(lines) > _BATCH_ROWS else map
        table = pa.concat_tables(run(read, range(0, len(lines), _BATCH_ROWS)))
    return [_encoded(table[name].combine_chunks()) for name in names], misfits


@cache
def _characters_between(lowest: int, highest: int) -> pa.StringArray:
    return pa.array(map(chr, range(lowest, highest + 1)), pa.string())


def _encoded(text: pa.StringArray) -> Cells:
    """Hashing is not needed for one-character codes, and saves nothing in a column of ids or positions."""
    offsets = np.frombuffer(text.buffers()[1], np.int32)[text.offset :][: len(text) + 1]
    if len(text) and offsets[-1] - offsets[0] == len(text) and (offsets[1:] > offsets[:-1]).all():
        codes = np.frombuffer(text.buffers()[2], np.uint8)[offsets[0] : offsets[-1]]
        lowest, highest = int(codes.min()), int(codes.max())
        return Cells(_characters_between(lowest, highest), (codes - lowest).astype(np.int32))
    if len(text.slice(0, _SAMPLE_ROWS).unique()) > 0.9 * _SAMPLE_ROWS:
        return Cells(text, np.arange(len(text), dtype=np.int32))
    encoded = text.dictionary_encode()
    return Cells(encoded.dictionary, encoded.indices.to_numpy())

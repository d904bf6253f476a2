"""Splits delimited lines into cells.

Ordinary CSV goes to Arrow's parser, and a row that it cannot settle to Python's. Only FHWA's own quoting
needs a splitter of ours: it puts text between apostrophes, and does not escape those inside the text.
"""

import csv
import datetime
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from bridgelife_pipelines.tabular.cells import Cells, characters, tidy
from bridgelife_pipelines.tabular.lines import SCAN_BYTES, Lines, plain

DELIMITERS = ",;\t|"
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
    """A comma-separated line of the values that a workbook, Parquet or JSON holds."""
    return ",".join(map(_written, values))


def _written(value: object) -> str:
    if isinstance(value, datetime.datetime):
        value = value.date()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    text = "" if value is None else plain(str(value).encode(errors="replace").decode()).replace("\0", " ")
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


def _split_as_fhwa(line: str, delimiter: str) -> list[str]:
    """An apostrophe opens a field only at its start, and closes it only before a delimiter."""
    fields, end = line.split(delimiter), re.escape(delimiter)
    if all(field[0] == field[-1] == "'" != field for field in fields if "'" in field):
        return fields
    found = re.findall(rf"(?: *('.*?') *|([^{end}]*)){end}", line + delimiter, re.S)
    return [quoted or bare for quoted, bare in found]


def _has_quoted_field(line: str, delimiter: str) -> bool:
    pattern = f'(^|[{delimiter}]) *"([^"]|"")*" *([{delimiter}]|$)'
    return '"' in line and re.search(pattern, line) is not None


def split_line(line: str, delimiter: str) -> list[str]:
    line = line.rstrip("\r\n")
    if '="' in line:  # This is how a program makes a spreadsheet keep leading zeros.
        line = re.sub(f'(^|[{delimiter}]) *=(?="[^"]*"([{delimiter}]|$))', r"\1", line)
    if _has_quoted_field(line, delimiter):
        with suppress(csv.Error):
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return _split_as_fhwa(line, delimiter)


def split_row(line: str, delimiter: str, width: int) -> list[str]:
    fields, plain_fields = split_line(line, delimiter), line.rstrip("\r\n").split(delimiter)
    if len(fields) != width == len(plain_fields) and not _has_quoted_field(line, delimiter):
        # An apostrophe that opened a field and did not close it has swallowed the next quoted one, or the
        # row quotes nothing, and its apostrophes are only text.
        is_swallowed = any(field.count("'") > 2 and delimiter in field for field in fields)
        if is_swallowed or not any(field[:1] == field[-1:] == "'" for field in plain_fields):
            return plain_fields
    return fields


def whole_rows(lines: Lines) -> Lines:
    """Joins the lines of each row, or header, that has a line break between double quotes."""
    quoted = _lines_with_double_quotes(lines)
    starts = quoted[_matches(lines, quoted, f'(^|[{DELIMITERS}]) *"([^"]|"")*$')]
    if not len(starts):
        return lines
    text, is_kept, end = lines.text.to_pylist(), np.ones(len(lines), bool), 0
    for start in starts.tolist():
        if start >= end:
            end = start + _row_height(text, start)
            # Until the end, the joined row stands in each of its lines, where the next row looks for it.
            text[start:end], is_kept[start + 1 : end] = ["".join(text[start:end])] * (end - start), False
    return (
        lines if is_kept.all() else Lines.of(list(compress(text, is_kept)), lines.numbers[is_kept].tolist())
    )


def _row_height(text: Sequence[str], start: int) -> int:
    """The lines that a row takes. Stray quotes do not join lines that are each as wide as the row above."""
    for delimiter in DELIMITERS:
        below = map(text.__getitem__, range(start, len(text)))
        reader = csv.reader(below, delimiter=delimiter, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            if (fields := next(reader)) and reader.line_num > 1:
                width = len(split_line(text[start - 1], delimiter)) if start else 1
                spanned = text[start : start + reader.line_num]
                are_rows = width > 1 and all(line.count(delimiter) + 1 >= width for line in spanned)
                return 1 if are_rows and (len(spanned) > 2 or len(fields) != width) else len(spanned)
    return 1


def split_columns(lines: Lines, dialect: Dialect, wanted: Sequence[int]) -> tuple[list[Cells], np.ndarray]:
    """The wanted columns, and each line's number of fields. Trust no cell where that is not the header's."""
    width = len(dialect.header)
    quoted, is_odd = _lines_with_double_quotes(lines), np.zeros(len(lines), bool)
    is_odd[quoted] = ~_matches(lines, quoted, _well_quoted(dialect.delimiter))
    simple = np.flatnonzero(~is_odd)
    columns, misfits = _parsed(lines.take(simple), dialect, wanted, len(quoted) > 0)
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
        values, index = tidy(column.values), column.index
        if rows:
            extra = Cells.of([row[number] for row in rows])
            merged = np.empty(len(lines), np.int32)
            merged[simple], merged[odd] = index, len(values) + extra.index
            values, index = pa.concat_arrays([values, extra.values]), merged
        cells.append(Cells(values, index))
    return cells, counts


def _lines_with_double_quotes(lines: Lines) -> np.ndarray:
    if not len(lines):
        return np.empty(0, np.int64)
    codes, offsets = np.frombuffer(lines.content(), np.uint8), lines.offsets()
    has_quote = np.zeros(len(lines), bool)
    for start in range(0, len(codes), SCAN_BYTES):
        if (is_quote := codes[start : start + SCAN_BYTES] == ord('"')).any():
            at = offsets[0] + start + np.flatnonzero(is_quote)
            has_quote[np.searchsorted(offsets, at, side="right") - 1] = True
    return np.flatnonzero(has_quote)


def _matches(lines: Lines, rows: np.ndarray, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(lines.text.take(rows), pattern).to_numpy(zero_copy_only=False)


def _well_quoted(delimiter: str) -> str:
    """The pattern of a row as RFC 4180 has it, in which a quote may also stand inside an unquoted field."""
    field = rf'("([^"]|"")*"|[ =]*([^" ={delimiter}\r\n][^{delimiter}\r\n]*)?)'
    return rf"^{field}([{delimiter}]{field})*[\r\n]*$"


def _with_open_quote(column: Cells) -> np.ndarray:
    if b"'" not in characters(column.values):
        return np.empty(0, np.int64)
    is_open = pc.and_not(pc.starts_with(column.values, "'"), pc.ends_with(column.values, "'"))
    return np.flatnonzero(is_open.to_numpy(zero_copy_only=False)[column.index])


def _parsed(
    lines: Lines, dialect: Dialect, wanted: Sequence[int], has_quotes: bool
) -> tuple[list[Cells], list[int]]:
    """The columns of the lines that have the header's number of fields, and the other lines."""
    names = [str(position) for position in wanted]
    misfits: list[int] = []

    def read(start: int) -> pa.Table:
        def set_aside(row: arrow_csv.InvalidRow) -> str:
            misfits.append(start + row.number - 1)
            return "skip"

        batch = lines.take(np.arange(start, min(start + _BATCH_ROWS, len(lines))))
        return arrow_csv.read_csv(
            batch.content(),
            arrow_csv.ReadOptions(
                use_threads=False,  # Only then does Arrow number the invalid rows.
                block_size=max(SCAN_BYTES, 2 * int(np.diff(batch.offsets()).max())),
                column_names=[str(position) for position in range(len(dialect.header))],
            ),
            arrow_csv.ParseOptions(
                delimiter=dialect.delimiter,
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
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

"""A user's table, whole, with errors that name the file, the line and the cause."""

import datetime
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.dates import is_day_first, parse_dates
from bridgelife_pipelines.tabular.features import feature_lines, is_json
from bridgelife_pipelines.tabular.fields import split_columns, whole_rows
from bridgelife_pipelines.tabular.header import Block, column_key, find_tables
from bridgelife_pipelines.tabular.lines import Lines, as_utf8, split_lines
from bridgelife_pipelines.tabular.parquet import PARQUET_MARK, parquet_lines
from bridgelife_pipelines.tabular.workbook import is_workbook, sheets
from bridgelife_pipelines.tabular.year_columns import by_year, year_columns

MAX_BYTES = 2_000_000_000
MAX_LINE_BYTES = 100_000
_TOTALS = re.compile(r'[\s,;|"]*((grand )?totals?|sum):?[ "]*[,;|\t]', re.I)


class NoHeaderError(InputError):
    """No line of a file names any of the wanted columns."""


@dataclass(frozen=True)
class TextTable:
    """Columns are found by `column_key`, so case, spaces and punctuation in a name do not matter.

    `sheets` names each row's sheet, where several were read. `notes` say what was joined or left out.
    """

    source: str
    line_numbers: np.ndarray
    decimal: str | None
    cells: dict[str, Cells]
    is_ragged: np.ndarray
    sheets: Cells
    notes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.line_numbers)

    def __contains__(self, name: str) -> bool:
        return column_key(name) in self.cells

    @property
    def columns(self) -> list[str]:
        return list(self.cells)

    def place(self, row: int) -> str:
        return place(self.sheets.values[self.sheets.index[row]].as_py(), self.line_numbers[row])

    def error(self, row: int, cause: str) -> InputError:
        """An error about the row at a position."""
        return InputError(f"{self.source}, {self.place(row)}: {cause}")

    def refuse(self, is_wrong: pd.Series | np.ndarray, cause: str) -> None:
        """Raises the error of the first row that is wrong, if any is."""
        if is_wrong.any():
            raise self.error(int(np.argmax(is_wrong)), cause)

    def text(self, name: str) -> pd.Series:
        """Trimmed text; NaN where a cell is empty."""
        return pd.Series(self._column(name).text(), dtype="str")

    def numbers(self, name: str, *, strict: bool = True) -> np.ndarray:
        """NaN where a cell is empty. Anything else that is not a finite number is an error, or else NaN."""
        numbers = self._column(name).numbers(self.decimal)
        if strict:
            hint = "" if self.decimal else "; its mark may mean decimals or thousands; write it without"
            self._refuse_unread(name, np.isnan(numbers), f"is not a number{hint}")
        return numbers

    def dates(self, name: str, *, day_first: bool | None = None, strict: bool = True) -> np.ndarray:
        """Days, NaT where a cell is empty. 01/02/2024 needs `day_first`, unless the table shows it."""
        cells, this_year = self._column(name), datetime.date.today().year
        if day_first is None and (day_first := is_day_first(cells)) is None:
            day_first = is_day_first(
                Cells.of(pa.concat_arrays([each.values for each in self.cells.values()]))
            )
        dates = parse_dates(cells, day_first, this_year)
        if strict:
            either = [np.isnat(parse_dates(cells, order, this_year)) for order in (True, False)]
            self._refuse_unread(name, either[0] & either[1], "is not a date")
            self._refuse_unread(
                name, np.isnat(dates), "leaves the order of day and month open; write YYYY-MM-DD"
            )
        return dates

    def _column(self, name: str) -> Cells:
        if name not in self:
            raise InputError(f"{self.source}: no column {name}; it has {', '.join(self.columns)}")
        return self.cells[column_key(name)]

    def _refuse_unread(self, name: str, is_unread: np.ndarray, cause: str) -> None:
        rows = np.flatnonzero(is_unread & self._column(name).is_given())
        if len(rows):
            raise self.error(rows[0], f"{name} {self.text(name).iloc[rows[0]][:60]!r} {cause}")


def is_packed(data: bytes) -> bool:
    """Whether a file is a table that is not text."""
    return data.startswith(PARQUET_MARK) or is_workbook(data)


def line_sets(data: bytes, max_bytes: int, max_line_bytes: int) -> Iterator[tuple[str | None, Lines]]:
    """The rows of UTF-8 text, JSON or Parquet, or the name and the rows of each sheet of a workbook."""
    if is_workbook(data):
        return sheets(data, max_bytes)
    if data.startswith(PARQUET_MARK):
        return iter([(None, parquet_lines(data, max_bytes))])
    lines = feature_lines(data) if is_json(data) else whole_rows(split_lines(data, max_line_bytes))
    return iter([(None, lines)])


def _line_sets_at(path: Path) -> Iterator[tuple[str | None, Lines]]:
    data = path.read_bytes()
    return line_sets(data if is_packed(data) else as_utf8(data), MAX_BYTES, MAX_LINE_BYTES)


def place(sheet: str | None, line_number: int) -> str:
    return f"sheet {sheet!r}, line {line_number}" if sheet else f"line {line_number}"


def _read_block(path: Path, sheet: str | None, block: Block, keep_ragged: bool) -> TextTable:
    dialect, lines, header_line = block
    names = [column_key(name) for name in dialect.header]
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InputError(
            f"{path}, {place(sheet, header_line)}: the header has the column {repeated[0]} twice"
        )
    notes = []
    if len(lines) and _TOTALS.match(lines.text[-1].as_py()):
        notes.append(f"{place(sheet, lines.numbers[-1])} is left out, as a row of totals")
        lines = lines.take(np.arange(len(lines) - 1))
    named = {name: at for at, name in enumerate(names) if name}
    columns, counts = split_columns(lines, dialect, list(named.values()))
    cells, sheets = dict(zip(named, columns, strict=True)), Cells.filled(sheet, len(lines))
    table = TextTable(str(path), lines.numbers, dialect.decimal, cells, counts != len(names), sheets, notes)
    for row in np.flatnonzero(table.is_ragged & (not keep_ragged))[:1]:
        raise table.error(row, f"{counts[row]} fields where the header has {len(names)}")
    return table


def _stacked(tables: Sequence[TextTable], notes: list[str]) -> TextTable:
    """Columns are matched by name. Marks that disagree leave the decimal mark open."""
    names = dict.fromkeys(name for table in tables for name in table.columns)
    marks = {table.decimal for table in tables}
    return TextTable(
        tables[0].source,
        np.concatenate([table.line_numbers for table in tables]),
        marks.pop() if len(marks) == 1 else None,
        {n: Cells.concat([t.cells.get(n) or Cells.filled(None, len(t)) for t in tables]) for n in names},
        np.concatenate([table.is_ragged for table in tables]),
        Cells.concat([table.sheets for table in tables]),
        [*notes, *(note for table in tables for note in table.notes)],
    )


def _long(block: Block, yearly: Sequence[str]) -> Block:
    """With a row for each year, if it has a column for each year of one of these, or for each year alone."""
    keys, columns = set(map(column_key, yearly)), year_columns(block.dialect.header)
    if not keys or not {"year", *keys}.isdisjoint(set(map(column_key, block.dialect.header)) - {"state"}):
        return block
    columns = {name or yearly[0]: each for name, each in columns.items()}
    observed = [name for name in columns if column_key(name) in keys]
    return by_year(block, columns, observed) if observed else block


def _repeats(table: TextTable, other: TextTable, names: Collection[str]) -> bool:
    """Whether it is another sheet with the same rows, as far as these columns go."""
    is_alike = len(table) == len(other) and table.sheets.values != other.sheets.values
    return is_alike and all(table.text(name).equals(other.text(name)) for name in names)


def read_table(
    path: Path,
    known: Collection[str],
    notes: list[str] | None = None,
    *,
    keep_ragged: bool = False,
    example: str = "",
    yearly: Sequence[str] = (),
) -> TextTable:
    """The table whose header has the most of the `known` column names, and at least one of them.

    Rows under later headers, and on sheets with the same known columns, belong to it. A last row of totals is
    left out, and so is a sheet that repeats another; `notes` gains the table's, under the file's name. A row
    with too many or too few fields is an error, or else is flagged. An `example` of a header stands in a
    message for all the known names. One of the names `yearly` may have a column for each year, and a year
    alone stands for the first of them.
    """
    keys = {column_key(name) for name in known}

    def known_in(header: Sequence[str]) -> set[str]:
        return keys.intersection(map(column_key, header))

    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"the file is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB")
        found = {
            sheet: [_long(block, yearly) for block in find_tables(lines, lambda names: len(known_in(names)))]
            for sheet, lines in _line_sets_at(path)
        }
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    columns = {sheet: known_in(blocks[0].dialect.header) for sheet, blocks in found.items() if blocks}
    if not columns:
        names = f"columns like {example}" if example else f"any of the columns {', '.join(known)}"
        raise NoHeaderError(f"{path}: found no header with {names}")
    wanted = max(columns.values(), key=len)
    read = [sheet for sheet in columns if columns[sheet] == wanted]
    tables: list[TextTable] = []
    unread = {sheet: "it has other columns" for sheet in found if sheet and sheet not in read}
    for sheet, block in [(each, block) for each in read for block in found[each]]:
        name = sheet if len(read) > 1 else None
        if lacking := sorted(wanted - known_in(block.dialect.header)):
            raise InputError(f"{path}, {place(name, block.header_line)}: this header lacks {lacking[0]}")
        table = _read_block(path, name, block, keep_ragged)
        if name and any(_repeats(table, other, wanted) for other in tables):
            unread[name] = "it repeats the rows of another"
        else:
            tables.append(table)
    kept = [sheet for sheet in read if sheet and sheet not in unread]
    said = [f"the sheets {', '.join(kept)} are read together"] if len(kept) > 1 else []
    table = _stacked(
        tables, said + [f"the sheet {name!r} is not read: {why}" for name, why in unread.items()]
    )
    if notes is not None:
        notes += [f"{path.name}: {note}" for note in table.notes]
    return table


def read_lines(path: Path, name: str) -> TextTable:
    """A file that `read_table` found no header in, as one column of that `name`: a value on each line."""
    tables = []
    for sheet, lines in _line_sets_at(path):
        lines = lines.without_blanks(",;|")
        values = Cells.of(lines.text).map(lambda text: text.strip(" ,;|\t\r\n") or None)
        is_ragged = values.matches("[,;|\t]")
        sheets = Cells.filled(sheet, len(lines))
        tables.append(TextTable(str(path), lines.numbers, ".", {column_key(name): values}, is_ragged, sheets))
        tables[-1].refuse(is_ragged, f"several fields and no header; name one column {name}")
    if not tables:
        raise InputError(f"{path}: it holds nothing")
    return _stacked(tables, [])

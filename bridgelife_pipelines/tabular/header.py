"""Finds a table's header under any title, and the dialect of the rows below it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow.compute as pc

from bridgelife_pipelines.tabular.cells import decimal_mark
from bridgelife_pipelines.tabular.fields import Dialect, lines_with_double_quotes, split_line, split_row
from bridgelife_pipelines.tabular.lines import Lines

# How many of a line's cells are the names of known columns.
HeaderScore = Callable[[Sequence[str]], int]

DELIMITERS = ",;\t|"
_TITLE_LINES = 50
_SAMPLE_CELLS = 6000
_LINES_IN_A_ROW = 20


def column_key(name: str) -> str:
    """The same for `Year Built`, `YEAR_BUILT` and `year.built`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def find_table(lines: Lines, score: HeaderScore) -> tuple[Dialect, Lines] | None:
    """The dialect and the rows under the line that scores highest as a header, if any line scores."""
    lines = lines.without_blanks(DELIMITERS + '"')
    best, found = (0, 0), None
    for position, line in enumerate(lines.text.slice(0, _TITLE_LINES).to_pylist()):
        for delimiter in [mark for mark in DELIMITERS if mark in line] or ["\t"]:
            header = [name.strip().strip("'\ufeff") for name in split_line(line, delimiter)]
            rank = (score(header), sum(map(bool, header)))
            if rank[0] > best[0] or (
                rank[0] == best[0] > 0 and found and found[0] == position and rank > best
            ):
                best, found = rank, (position, delimiter, header)
        if best[0] >= 3:
            break
    if found is None:
        return None
    position, delimiter, header = found
    body = _join_broken_rows(lines.take(np.arange(position + 1, len(lines))), delimiter, len(header))
    size = max(30, _SAMPLE_CELLS // len(header))
    rows = [split_row(line, delimiter, len(header)) for line in body.sample(size)]
    decimal = decimal_mark((cell for row in rows for cell in row), delimiter)
    return Dialect(_aligned(header, rows), delimiter, decimal), body


def _aligned(header: list[str], rows: list[list[str]]) -> tuple[str, ...]:
    """Allows for a delimiter that ends only the header or only the rows, and for R's unnamed row names."""
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    usual = [row for row in rows if len(row) == width]
    if width < len(header) and not any(header[width:]):
        return tuple(header[:width])
    if width > len(header) and count >= max(2, 0.9 * len(rows)):
        if not any(cell.strip() for row in usual for cell in row[len(header) :]):
            return (*header, *[""] * (width - len(header)))
        names = [int(row[0]) for row in usual if re.fullmatch("[0-9]{1,9}", row[0])]
        if width == len(header) + 1 and len(names) == count and names == sorted({1, *names}):
            return ("", *header)
    return tuple(header)


def _join_broken_rows(lines: Lines, delimiter: str, width: int) -> Lines:
    """Joins the lines of a row that has a line break inside double quotes."""
    quoted = lines_with_double_quotes(lines)
    opening = f'(^|[{delimiter}]) *"([^"]|"")*$'
    starts = quoted[pc.match_substring_regex(lines.text.take(quoted), opening).to_numpy(zero_copy_only=False)]
    joined: dict[int, str] = {}
    absorbed: set[int] = set()
    for start in starts.tolist():
        parts = lines.text.slice(start, _LINES_IN_A_ROW).to_pylist()
        if start in absorbed or parts[0].count('"') % 2 == 0:
            continue
        end = next((n for n, part in enumerate(parts) if n and part.count('"') % 2), 0)
        row = "".join(parts[: end + 1])
        are_whole = end and all(len(split_line(parts[n], delimiter)) == width for n in (0, end))
        if end and not are_whole and len(split_line(row, delimiter)) == width:
            joined[start] = row
            absorbed.update(range(start + 1, start + end + 1))
    if not joined:
        return lines
    text = lines.text.to_pylist()
    kept = [row for row in range(len(lines)) if row not in absorbed]
    return Lines.of([joined.get(row, text[row]) for row in kept], lines.numbers[kept].tolist())

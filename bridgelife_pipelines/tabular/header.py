"""Finds a table's headers, under any title, and the dialect of the rows below each."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from bridgelife_pipelines.tabular.cells import decimal_mark
from bridgelife_pipelines.tabular.fields import DELIMITERS, Dialect, split_line, split_row
from bridgelife_pipelines.tabular.lines import Lines

# How many of a line's cells are the names of known columns.
HeaderScore = Callable[[Sequence[str]], int]

_TITLE_LINES = 50
_SAMPLE_CELLS = 6000
# Nearly every row has a number or a date, and no header has, which spares scoring the rows.
_NUMBER_CELL = r"""(^|[,;|\t])["' ]*-?[0-9][0-9./:-]*["' ]*([,;|\t\r\n]|$)"""


class Block(NamedTuple):
    """The rows under one header."""

    dialect: Dialect
    lines: Lines
    header_line: int


class _Header(NamedTuple):
    score: int
    names: list[str]
    delimiter: str


@lru_cache(4096)
def column_key(name: str) -> str:
    """The same for `Year Built`, `YEAR_BUILT` and `year.built`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def _as_header(line: str, score: HeaderScore) -> _Header:
    """The line under the delimiter that makes the best header of it."""
    headers = []
    for delimiter in [mark for mark in DELIMITERS if mark in line] or ["\t"]:
        cells = split_line(line.lstrip("\ufeff"), delimiter)
        names = [" ".join(name.split()).strip("'\ufeff") for name in cells]
        headers.append(_Header(score(names), names, delimiter))
    return max(headers, key=lambda header: (header.score, sum(map(bool, header.names))))


def _headers(lines: Lines, score: HeaderScore) -> dict[int, _Header]:
    """By position, the best header near the top, and those of the files that were joined on below."""
    first, best = 0, _Header(0, [], "")
    for position, line in enumerate(lines.text.slice(0, _TITLE_LINES).to_pylist()):
        if (header := _as_header(line, score)).score > best.score:
            first, best = position, header
        if best.score >= 3:
            break
    if not best.score:
        return {}
    has_number = pc.match_substring_regex(lines.text, _NUMBER_CELL).to_numpy(zero_copy_only=False)
    below = [at for at in np.flatnonzero(~has_number).tolist() if at > first]
    others = ((at, _as_header(lines.text[at].as_py(), score)) for at in below)
    return {first: best} | {at: header for at, header in others if header.score >= min(best.score, 2)}


def find_tables(lines: Lines, score: HeaderScore) -> list[Block]:
    """Each header governs the rows below it. One that is only repeated starts no new block."""
    lines = lines.without_blanks(DELIMITERS + '"')
    headers = _headers(lines, score)
    starts, runs = list(headers), []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        # A file that was joined on may have a title as long as the first one's.
        titles = lines.text[max(start + 1, end - starts[0]) : end].to_pylist() if end < len(lines) else []
        while titles and sum(map(bool, split_line(titles.pop(), headers[start].delimiter))) == 1:
            end -= 1
        runs.append((headers[start], start, np.arange(start + 1, end)))
    blocks = []
    for header, group in groupby(runs, itemgetter(0)):
        _, places, rows = zip(*group, strict=True)
        blocks.append(_block(header, int(lines.numbers[places[0]]), lines.take(np.concatenate(rows))))
    return blocks


def _block(header: _Header, line_number: int, body: Lines) -> Block:
    _, names, delimiter = header
    size = max(30, _SAMPLE_CELLS // len(names))
    rows = [split_row(line, delimiter, len(names)) for line in body.sample(size)]
    decimal = decimal_mark((cell for row in rows for cell in row), delimiter)
    return Block(Dialect(_aligned(names, rows), delimiter, decimal), body, line_number)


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

"""Turns a table with a column for each year into one with a row for each year."""

import datetime
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from bridgelife_pipelines.tabular.cells import NO_VALUE
from bridgelife_pipelines.tabular.fields import Dialect, joined, split_row
from bridgelife_pipelines.tabular.header import Block
from bridgelife_pipelines.tabular.lines import Lines

# R puts an X before a name that is a number.
_YEAR = re.compile(r"(?:\b(?:X|FY|Y|YR) ?)?(?<![0-9])((?:19|20)[0-9]{2})(?:\.0)?(?![0-9])", re.IGNORECASE)
_NOTHING = {"-", "--", "–", "—", *map(str.upper, NO_VALUE)}

# By a name without its year, the position of each year's column.
YearColumns = dict[str, dict[int, int]]


def year_columns(header: Sequence[str]) -> YearColumns:
    """The names that occur with several years, up to the next. A year alone has the empty name."""
    found: YearColumns = defaultdict(dict)
    for at, name in enumerate(header):
        years = [int(year) for year in _YEAR.findall(name)]
        if len(years) == 1 and years[0] <= datetime.date.today().year + 1:
            found[re.sub(r"[ _.]*\(?\0\)?[ _.]*", " ", _YEAR.sub("\0", name)).strip(" -")][years[0]] = at
    return {name: columns for name, columns in found.items() if len(columns) > 1}


def by_year(
    block: Block,
    columns: Mapping[str, Mapping[int, int]],
    observed: Collection[str],
    newest_only: Collection[int] = (),
) -> Block:
    """A row for each year in which one of the `observed` names has a value, under its line's number.

    The other columns are repeated, but those at the positions `newest_only` hold for the newest year alone.
    A row with the wrong number of fields stays one row, which is as much too long or too short.
    """
    header, delimiter, lines = block.dialect.header, block.dialect.delimiter, block.lines
    dated = {at for each in columns.values() for at in each.values()}
    fixed = [at for at in range(len(header)) if at not in dated]
    years = sorted({year for name in observed for year in columns[name]})
    names = ("year", *columns, *(header[at] for at in fixed))
    text, numbers = [], []
    for line, number in zip(lines.text.to_pylist(), lines.numbers.tolist(), strict=True):
        fields, rows = split_row(line, delimiter, len(header)), list[Sequence[object]]()
        for year in years if len(fields) == len(header) else ():
            own = {name: fields[each[year]].strip() for name, each in columns.items() if year in each}
            own = {name: value for name, value in own.items() if value.upper() not in _NOTHING}
            if not own.keys().isdisjoint(observed):
                rest = (None if at in newest_only and year < years[-1] else fields[at] for at in fixed)
                rows.append([year, *map(own.get, columns), *rest])
        if len(fields) != len(header):
            rows = [(fields + [""] * len(names))[: max(1, len(names) + len(fields) - len(header))]]
        elif not rows:  # It is kept, so that it is counted among the rows without a value.
            rows = [[years[-1], *[None] * len(columns), *(fields[at] for at in fixed)]]
        text += [joined(row) + "\n" for row in rows]
        numbers += [number] * len(rows)
    return Block(Dialect(names, ",", block.dialect.decimal), Lines.of(text, numbers), block.header_line)

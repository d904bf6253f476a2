"""Writes query results as CSV, JSON, Parquet, xlsx and GeoJSON, a batch of rows at a time."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO

from duckdb import DuckDBPyConnection as Result

from bridgelife_pipelines.errors import BridgeLifeError, UsageError
from resources.atomic import replacing
from resources.database import quoted

_BATCH_ROWS = 10_000
_XLSX_ROWS = 1_048_575
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def column_names(result: Result) -> list[str]:
    return [column[0] for column in result.description]


def _rows(result: Result) -> Iterator[tuple[Any, ...]]:
    while batch := result.fetchmany(_BATCH_ROWS):
        yield from batch


def _inert(value: object) -> object:
    """CSV cannot mark a cell as text, but a spreadsheet runs no formula that starts with an apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def write_csv(result: Result, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, column_names(result)))
    writer.writerows(map(_inert, row) for row in _rows(result))


def _objects(result: Result) -> Iterator[dict[str, Any]]:
    names = column_names(result)
    for row in _rows(result):
        finite = (None if isinstance(value, float) and not math.isfinite(value) else value for value in row)
        yield dict(zip(names, finite, strict=True))


def _write_array(items: Iterable[object], file: TextIO) -> None:
    file.write("[")
    for index, item in enumerate(items):
        text = json.dumps(
            item, default=lambda value: float(value) if isinstance(value, Decimal) else str(value)
        )
        file.write((",\n" if index else "\n") + text)
    file.write("\n]\n")


def write_json(result: Result, file: TextIO) -> None:
    _write_array(_objects(result), file)


def _write_geojson(result: Result, file: TextIO) -> None:
    def feature(row: dict[str, Any]) -> dict[str, Any]:
        place = [row["longitude"], row["latitude"]]
        point = None if None in place else {"type": "Point", "coordinates": place}
        return {"type": "Feature", "geometry": point, "properties": row}

    file.write('{"type": "FeatureCollection", "features": ')
    _write_array(map(feature, _objects(result)), file)
    file.write("}\n")


def _write_xlsx(result: Result, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    sheet = book.create_sheet("data")
    sheet.freeze_panes = "A2"

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"  # openpyxl would take a leading = for a formula.
        return text

    sheet.append([cell(name) for name in column_names(result)])
    for row in _rows(result):
        sheet.append([cell(value) for value in row])
    book.save(path)


def _select(connection: Result, name: str, states: Sequence[str], needs_place: bool) -> str:
    known = [row[0] for row in connection.execute("SHOW TABLES").fetchall()]
    if name not in known:
        raise UsageError(f"there is no table or view {name!r}; there are: {', '.join(known)}")
    query = f"FROM {quoted(name)}"
    columns = set(column_names(connection.execute(f"{query} LIMIT 0")))
    if needs_place and not {"latitude", "longitude"} <= columns:
        if not {"state", "bridge_id"} <= columns:
            raise UsageError(f"{name} is not about single bridges, so it cannot be GeoJSON")
        query += (
            " LEFT JOIN (SELECT state, bridge_id, latitude, longitude FROM bridges) USING (state, bridge_id)"
        )
    if states and "state" not in columns:
        raise UsageError(f"{name} has no state column, so --state does not apply")
    return f"{query} WHERE state IN ({', '.join('?' * len(states))})" if states else query


def export(connection: Result, name: str, states: Sequence[str], file_format: str, path: Path) -> int:
    """Writes a table or view, for some states or all, and returns the number of rows."""
    query = _select(connection, name, states, needs_place=file_format == "geojson")
    [(count,)] = connection.execute(f"SELECT count(*) FROM ({query})", states).fetchall()
    if file_format == "xlsx" and count > _XLSX_ROWS:
        raise BridgeLifeError(
            f"{name} has {count:,} rows and a sheet holds {_XLSX_ROWS:,}; use --state or csv"
        )
    with replacing(path) as temporary:
        if file_format == "parquet":
            connection.sql(query, params=states).write_parquet(str(temporary.absolute()))
        elif file_format == "xlsx":
            _write_xlsx(connection.execute(query, states), temporary)
        else:
            # Without a byte-order mark, Excel reads a CSV file in the system's code page.
            with temporary.open(
                "w", encoding="utf-8-sig" if file_format == "csv" else "utf-8", newline=""
            ) as file:
                write = write_csv if file_format == "csv" else _write_geojson
                write(connection.execute(query, states), file)
    return count

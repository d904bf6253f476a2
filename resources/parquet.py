"""A declared table's rows, to and from Parquet files."""

import os
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow
import pyarrow.parquet as pq

from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.frames import arrow_schema, from_arrow, to_arrow
from resources.atomic import DamagedError, replacing

_MOST_BYTES = 400 << 20


class _Recent:
    """The tables that this process wrote last. A state's next stages read them, and need not decode them."""

    def __init__(self) -> None:
        self._tables: dict[Path, tuple[tuple[int, ...], pyarrow.Table, int]] = {}
        self._size, self._lock = 0, threading.Lock()

    @staticmethod
    def _marks(status: os.stat_result) -> tuple[int, ...]:
        return status.st_ino, status.st_size, status.st_mtime_ns

    def keep(self, path: Path, status: os.stat_result, rows: pyarrow.Table) -> None:
        size = rows.get_total_buffer_size()
        with self._lock:
            self._size += size - self._tables.pop(path, (0, 0, 0))[2]
            self._tables[path] = self._marks(status), rows, size
            while self._size > _MOST_BYTES:
                self._size -= self._tables.pop(next(iter(self._tables)))[2]

    def get(self, path: Path) -> pyarrow.Table | None:
        """None too if the file has since been written by another."""
        found = self._tables.get(path)
        return found[1] if found and found[0] == self._marks(path.stat()) else None


_recent = _Recent()


def write(table: str, path: Path, frame: pd.DataFrame) -> None:
    """The frame must not be changed afterward."""
    declared = catalogue()[table]
    rows = to_arrow(declared, frame)
    repeating = [column.name for column in declared.columns if column.kind != "float"]
    with replacing(path) as temporary:
        pq.write_table(rows, temporary, use_dictionary=repeating, write_statistics=False)
        status = temporary.stat()
    _recent.keep(path, status, rows)


def _columns(path: Path, names: list[str]) -> pyarrow.Table:
    if (rows := _recent.get(path)) is None:
        try:
            with pq.ParquetFile(path) as file:
                rows = file.read(names, use_threads=False)
        except (pyarrow.ArrowInvalid, OSError) as error:
            raise DamagedError(f"{path} cannot be read, and the next run makes it again: {error}") from error
    return rows.select(names)


def read(table: str, paths: Iterable[Path], columns: Sequence[str] | None = None) -> pd.DataFrame:
    declared = catalogue()[table]
    names = list(dict.fromkeys(columns or declared.column_names))
    parts = [_columns(path, names) for path in paths] or [arrow_schema(declared).empty_table().select(names)]
    return from_arrow(declared, pyarrow.concat_tables(parts).combine_chunks())


def values(path: Path, column: str) -> list[Any]:
    return _columns(path, [column])[column].to_pylist()


def head(path: Path, count: int) -> list[dict[str, Any]]:
    if (rows := _recent.get(path)) is not None:
        return rows.slice(0, count).to_pylist()
    with pq.ParquetFile(path) as file:
        return next((batch.to_pylist() for batch in file.iter_batches(count, use_threads=False)), [])

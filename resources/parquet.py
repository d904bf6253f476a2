"""A declared table's rows, to and from Parquet files."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow
import pyarrow.parquet as pq

from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.frames import arrow_schema, from_arrow, to_arrow
from resources.atomic import replacing


def write(table: str, path: Path, frame: pd.DataFrame) -> None:
    declared = catalogue()[table]
    repeating = [column.name for column in declared.columns if column.kind != "float"]
    with replacing(path) as temporary:
        pq.write_table(to_arrow(declared, frame), temporary, use_dictionary=repeating, write_statistics=False)


def read(table: str, paths: Iterable[Path], columns: Sequence[str] | None = None) -> pd.DataFrame:
    declared = catalogue()[table]
    names = list(dict.fromkeys(columns or declared.column_names))
    parts = [arrow_schema(declared).empty_table().select(names)]
    for path in paths:
        with pq.ParquetFile(path) as file:
            parts.append(file.read(names).select(names))
    return from_arrow(declared, pyarrow.concat_tables(parts).combine_chunks())


def values(path: Path, column: str) -> list[Any]:
    with pq.ParquetFile(path) as file:
        return file.read([column])[column].to_pylist()


def head(path: Path, rows: int) -> list[dict[str, Any]]:
    with pq.ParquetFile(path) as file:
        return next((batch.to_pylist() for batch in file.iter_batches(rows)), [])

"""Cuts a source file into one Parquet file of raw rows for each state and year, and reads them back."""

import hashlib
import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from bridgelife_pipelines.nbi.source import Layout, Source
from bridgelife_pipelines.tabular.lines import Lines
from resources.atomic import replacing


def rows_digest(source: Source) -> str:
    """Covers the rows and how to read them, but not where in the file they stand."""
    digest = hashlib.sha256(json.dumps(source.layout.to_json(), sort_keys=True).encode())
    digest.update(source.lines.content())
    return digest.hexdigest()


def write_slice(path: Path, source: Source) -> None:
    table = pa.table(
        {"line_number": source.lines.numbers, "raw_text": source.lines.text},
        metadata={"layout": json.dumps(source.layout.to_json())},
    )
    with replacing(path) as temporary:
        pq.write_table(table, temporary, compression="lz4", use_dictionary=False, write_statistics=False)


def read_slice(path: Path) -> Source:
    with pq.ParquetFile(path) as file:
        table = file.read(use_threads=False)
    text = table["raw_text"]
    lines = Lines(
        text.chunk(0) if text.num_chunks == 1 else text.combine_chunks(), table["line_number"].to_numpy()
    )
    return Source(Layout.from_json(json.loads(table.schema.metadata[b"layout"])), lines)

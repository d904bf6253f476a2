"""Keeps a source file's raw rows for one state and year as a Parquet file, and reads them back.

Rows that stand together and unchanged in the original are not copied: the slice says where they are.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.nbi.source import Layout, Source
from bridgelife_pipelines.tabular.lines import Lines
from resources.atomic import replacing


def rows_digest(source: Source) -> str:
    """Covers the rows and how to read them, but not where in the file they stand."""
    digest = hashlib.sha256(json.dumps(source.layout.to_json(), sort_keys=True).encode())
    digest.update(source.lines.content())
    return digest.hexdigest()


def write_slice(path: Path, source: Source, original: bytes) -> None:
    lines, metadata = source.lines, {"layout": json.dumps(source.layout.to_json())}
    columns = {"line_number": lines.numbers}
    # `Lines` shares the original's memory for as long as it has not had to change or reorder a byte.
    start = lines.content().address - pa.py_buffer(original).address
    if 0 <= start < len(original):
        columns["byte_count"], metadata["start"] = np.diff(lines.offsets()), str(start)
    else:
        columns["raw_text"] = lines.text
    table = pa.table(columns, metadata=metadata)
    with replacing(path) as temporary:
        pq.write_table(table, temporary, compression="lz4", use_dictionary=False, write_statistics=False)


def read_slice(path: Path, original: Path) -> Source:
    with pq.ParquetFile(path) as file:
        table = file.read(use_threads=False)
    metadata = table.schema.metadata
    if b"start" in metadata:
        text = _read_lines(original, int(metadata[b"start"]), table["byte_count"].to_numpy())
    else:
        chunks = table["raw_text"]
        text = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
    return Source(read_layout(path), Lines(text, table["line_number"].to_numpy()))


def read_layout(path: Path) -> Layout:
    metadata = pq.read_metadata(path)
    return Layout.from_json(json.loads(metadata.metadata[b"layout"]), metadata.num_rows)


def _read_lines(original: Path, start: int, byte_counts: np.ndarray) -> pa.LargeStringArray:
    offsets = np.concatenate([[0], np.cumsum(byte_counts)])
    with pa.OSFile(str(original)) as file:
        file.seek(start)
        content = file.read_buffer(int(offsets[-1]))
    if content.size < offsets[-1]:
        raise BridgeLifeError(f"{original} has been cut short; delete it, and give its source file again")
    return pa.LargeStringArray.from_buffers(len(byte_counts), pa.py_buffer(offsets), content)

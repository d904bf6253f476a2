"""Reads a Parquet file as comma-separated lines, numbered as they would be in a CSV file."""

import pyarrow as pa

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.tabular.fields import joined
from bridgelife_pipelines.tabular.lines import Lines

PARQUET_MARK = b"PAR1"
_BATCH_ROWS = 1000


def _texts(column: pa.Array) -> list[object]:
    """A column of shapes or lists, as a GIS writes them, keeps only its name."""
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if pa.types.is_nested(kind) or kind in (pa.binary(), pa.large_binary()):
        return [None] * len(column)
    return column.cast(pa.string()).to_pylist()


def parquet_lines(data: bytes, max_bytes: int) -> Lines:
    import pyarrow.parquet as pq

    too_large = InputError(f"the Parquet file expands past the limit of {max_bytes / 1e6:,.0f} MB")
    try:
        file = pq.ParquetFile(pa.py_buffer(data))
        lines, size = [joined(file.schema_arrow.names) + "\n"], 0
        if file.metadata.num_rows * file.metadata.num_columns > max_bytes / 2:
            raise too_large
        for batch in file.iter_batches(_BATCH_ROWS):
            rows = [joined(row) + "\n" for row in zip(*map(_texts, batch.columns), strict=True)]
            lines += rows
            if (size := size + sum(map(len, rows))) > max_bytes:
                raise too_large
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged or cut off ({error})") from error
    return Lines.of(lines, list(range(1, len(lines) + 1)))

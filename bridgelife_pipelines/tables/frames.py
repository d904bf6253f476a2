"""Turns a declaration into pandas types, a pandera schema and an Arrow schema."""

from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pyarrow

from bridgelife_pipelines.tables.model import Column, Table

# Kind: (pandas type, pandas type with NULLs, Arrow type).
_TYPES = {
    "text": ("str", "str", pyarrow.large_string()),
    "int8": ("int8", "Int8", pyarrow.int8()),
    "int16": ("int16", "Int16", pyarrow.int16()),
    "int32": ("int32", "Int32", pyarrow.int32()),
    "int64": ("int64", "Int64", pyarrow.int64()),
    "float": ("float64", "float64", pyarrow.float64()),
    "bool": ("bool", "boolean", pyarrow.bool_()),
    "date": ("datetime64[ms]", "datetime64[ms]", pyarrow.date32()),
}
_NULLABLE = {arrow: pd.api.types.pandas_dtype(nullable) for _, nullable, arrow in _TYPES.values()}


class InvalidTableError(ValueError):
    """A frame breaks its table's declaration."""

    def __init__(self, table: Table, problem: str) -> None:
        super().__init__(f"{table.name}: {problem}")
        self.table = table.name


def pandas_type(column: Column) -> str:
    return _TYPES[column.kind][column.nullable]


@cache
def arrow_schema(table: Table) -> pyarrow.Schema:
    return pyarrow.schema([(column.name, _TYPES[column.kind][2]) for column in table.columns])


def _checks(column: Column) -> list[pa.Check]:
    if column.values is not None:
        return [pa.Check.isin(column.values)]
    if column.kind != "float" and column.minimum is None and column.maximum is None:
        return []
    largest = float(np.finfo(float).max)  # A bound on every float keeps infinities out of SQL.
    low = -largest if column.minimum is None else column.minimum
    high = largest if column.maximum is None else column.maximum

    def is_in_range(series: pd.Series) -> bool | pd.Series:
        """In NumPy, since `Check.in_range` would take most of a small table's time."""
        values = series.to_numpy("float64", na_value=np.nan)
        is_outside = (values < low) | (values > high)
        return pd.Series(~is_outside, series.index) if is_outside.any() else True

    return [pa.Check(is_in_range, ignore_na=False, error=f"in_range({low}, {high})")]


@cache
def pandera_schema(table: Table) -> pa.DataFrameSchema:
    columns = {c.name: pa.Column(checks=_checks(c), nullable=c.nullable) for c in table.columns}
    return pa.DataFrameSchema(columns, unique=list(table.key) or None, strict=True, name=table.name)


def conform(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame in the table's column order and types. A nullable column that is absent becomes NULL."""
    unknown = [name for name in frame.columns if name not in table.column_names]
    if unknown:
        raise InvalidTableError(table, f"undeclared columns {unknown}")
    frame = frame.reset_index(drop=True)
    columns = {}
    for column in table.columns:
        wanted = pandas_type(column)
        if column.name not in frame:
            if len(frame) and not column.nullable:
                raise InvalidTableError(table, f"column {column.name} is missing")
            columns[column.name] = pd.Series(None, index=frame.index, dtype=wanted)
            continue
        values = frame[column.name]
        if values.dtype != wanted:
            if column.kind == "bool" or column.kind.startswith("int"):
                # The nullable types refuse 1.5 and 300 as an int8, where NumPy's would change them.
                values = values.astype(_TYPES[column.kind][1])
            try:
                values = values.astype(wanted)
            except (TypeError, ValueError) as error:
                raise InvalidTableError(table, f"column {column.name}: {error}") from error
        columns[column.name] = values
    return pd.DataFrame(columns, copy=False)


def validate(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """The conformed frame, once pandera has passed it."""
    frame = conform(table, frame)
    if frame.empty:
        return frame
    try:
        return pandera_schema(table).validate(frame, inplace=True)
    except (pa.errors.SchemaError, pa.errors.SchemaErrors) as error:
        raise InvalidTableError(table, str(error)[:400]) from error


def to_arrow(table: Table, frame: pd.DataFrame) -> pyarrow.Table:
    """A conformed frame as Arrow."""
    schema = arrow_schema(table)
    arrays = [pyarrow.array(frame[field.name], from_pandas=True).cast(field.type) for field in schema]
    return pyarrow.table(arrays, schema=schema)


def from_arrow(table: Table, data: pyarrow.Table) -> pd.DataFrame:
    """Some or all of a table's columns, in the types that `conform` gives them."""
    columns = {}
    for name in data.column_names:
        column = table.column(name)
        is_masked = column.nullable and column.kind not in ("text", "float", "date")
        columns[name] = data[name].to_pandas(
            date_as_object=False, types_mapper=_NULLABLE.get if is_masked else None
        )
    return pd.DataFrame(columns, copy=False)

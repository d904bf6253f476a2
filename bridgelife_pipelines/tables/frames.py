"""Turns a declaration into pandas types, a pandera schema and an Arrow schema."""

from collections.abc import Mapping
from functools import cache
from typing import Any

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


def _frame(columns: dict[str, Any], length: int) -> pd.DataFrame:
    """From arrays, which spares pandas aligning the indexes of series."""
    return pd.DataFrame(columns, pd.RangeIndex(length), copy=False)


def conform(table: Table, frame: pd.DataFrame, constants: Mapping[str, object] = {}) -> pd.DataFrame:
    """The frame in the table's column order and types. A nullable column that is absent becomes NULL."""
    given, length = dict(frame.items()), len(frame)
    if unknown := [name for name in [*given, *constants] if name not in table.column_names]:
        raise InvalidTableError(table, f"undeclared columns {unknown}")
    if len(given) < len(frame.columns):
        raise InvalidTableError(table, "two columns share a name")
    columns = {}
    for column in table.columns:
        wanted, values = pandas_type(column), given.get(column.name)
        if values is None or column.name in constants:
            if length and not column.nullable and column.name not in constants:
                raise InvalidTableError(table, f"column {column.name} is missing")
            value = constants.get(column.name)
            columns[column.name] = pd.array([value][:length], wanted).take(np.zeros(length, np.intp))
            continue
        if values.dtype != wanted:
            if column.kind == "bool" or column.kind.startswith("int"):
                # The nullable types refuse 1.5 and 300 as an int8, where NumPy's would change them.
                values = values.astype(_TYPES[column.kind][1])
            try:
                values = values.astype(wanted)
            except (TypeError, ValueError) as error:
                raise InvalidTableError(table, f"column {column.name}: {error}") from error
        columns[column.name] = values.array
    return _frame(columns, length)


def validate(table: Table, frame: pd.DataFrame, constants: Mapping[str, object] = {}) -> pd.DataFrame:
    """The conformed frame, once pandera has passed it. `constants` are columns with one value."""
    frame = conform(table, frame, constants)
    if frame.empty:
        return frame
    names = frame.columns
    frame.columns = names.astype(object)  # pandera looks each column up many times, which Arrow's text slows.
    try:
        pandera_schema(table).validate(frame, inplace=True)
    except (pa.errors.SchemaError, pa.errors.SchemaErrors) as error:
        raise InvalidTableError(table, str(error)[:400]) from error
    frame.columns = names
    return frame


def to_arrow(table: Table, frame: pd.DataFrame) -> pyarrow.Table:
    """A conformed frame as Arrow."""
    schema = arrow_schema(table)
    columns = dict(frame.items())
    arrays = [pyarrow.array(columns[field.name].values, from_pandas=True) for field in schema]
    arrays = [
        a if a.type == field.type else a.cast(field.type) for a, field in zip(arrays, schema, strict=True)
    ]
    return pyarrow.table(arrays, schema=schema)


def from_arrow(table: Table, data: pyarrow.Table) -> pd.DataFrame:
    """Some or all of a table's columns, in the types that `conform` gives them."""
    columns = {}
    for name in data.column_names:
        column = table.column(name)
        is_masked = column.nullable and column.kind not in ("text", "float", "date")
        columns[name] = (
            data[name]
            .to_pandas(date_as_object=False, types_mapper=_NULLABLE.get if is_masked else None)
            .array
        )
    return _frame(columns, data.num_rows)

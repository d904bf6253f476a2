"""Opens a table however it was saved: any common encoding, delimiter or decimal mark, xlsx, Parquet or JSON.

>>> table = read_table(path, ["lower", "upper"])
>>> table.numbers("lower"), table.dates("installed"), table.text("id"), table.line_numbers
"""

from bridgelife_pipelines.tabular.header import column_key
from bridgelife_pipelines.tabular.table import TextTable, read_table

__all__ = ["TextTable", "column_key", "read_table"]

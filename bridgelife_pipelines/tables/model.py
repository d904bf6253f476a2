"""What a table declaration is made of."""

from dataclasses import dataclass, replace
from typing import Literal

Kind = Literal["text", "int8", "int16", "int32", "int64", "float", "bool", "date"]


@dataclass(frozen=True)
class Column:
    """A column. Its description becomes the SQL comment and the data dictionary's entry."""

    name: str
    kind: Kind
    description: str
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    values: tuple[str, ...] | None = None

    def optional(self) -> "Column":
        """The same column, allowing NULL."""
        return replace(self, nullable=True)


@dataclass(frozen=True)
class Table:
    """A table. `grain` completes "One row per ..."; no two rows share the columns in `key`.

    `like` names the table whose columns it repeats.
    """

    name: str
    grain: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    like: str = ""

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def summary(self) -> str:
        return f"One row per {self.grain}. {self.description}".strip()

    def column(self, name: str) -> Column:
        return self.columns[self.column_names.index(name)]

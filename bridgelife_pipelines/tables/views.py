"""SQL views for the common questions. Their SQL runs on both DuckDB and PostgreSQL."""

from dataclasses import dataclass


@dataclass(frozen=True)
class View:
    """A view. New columns go last, since PostgreSQL allows no other change under consumers' own views."""

    name: str
    description: str
    query: str


VIEWS: tuple[View, ...] = ()

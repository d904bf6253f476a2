"""Writes the manual's generated pages, from the catalog and from the settings' declarations."""

import inspect
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import annotated_types
import duckdb
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from assets.engine import chain
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.frames import arrow_schema
from bridgelife_pipelines.tables.model import Column, Table
from bridgelife_pipelines.tables.views import VIEWS

DOCS = Path(__file__).parents[1] / "docs"
_NOTICE = "<!-- Written by `python -m scripts.write_reference`. Change the declarations, not this page. -->"
_BOUNDS = {annotated_types.Ge: "≥", annotated_types.Gt: ">", annotated_types.Le: "≤", annotated_types.Lt: "<"}

_DICTIONARY_OPENING = """\
# Data dictionary

Every table and view of `bridgelife.duckdb` and of its PostgreSQL mirror. The same descriptions are the
database's comments. Units are in the names. A share or probability runs from 0 to 1. A type that ends in `?`
may be NULL. [SQL recipes](sql.md) shows the tables in use."""

_SETTINGS_OPENING = """\
# Settings

Settings are read from the TOML file that `--config` or `$BRIDGELIFE_CONFIG` names, else from
`bridgelife.toml` in the home. Every key is optional. An unknown key or a value out of range is refused before
any work, with the key and its line. Paths are relative to the settings file. After a change,
`bridgelife run --offline` reruns only the stages that read the changed section, and those below them.

```toml
[costs]
price_year = 2026
discount_rate = 0.03
nhs.replacement_usd_per_m2 = 5200

[needs]
horizons_years = [10, 20]
```"""


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _code(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _column_row(column: Column) -> tuple[str, str, str]:
    unnamed = [value for value in column.values or () if value not in column.description]
    values = f" One of {_code(column.values or ())}." if unnamed else ""
    return f"`{column.name}`", column.kind + "?" * column.nullable, column.description + values


def _grouped_tables() -> dict[str, list[Table]]:
    groups: dict[str, list[Table]] = {}
    for stage in chain.stages():
        groups.setdefault(stage.group, []).extend(catalogue()[name] for name in stage.writes)
    return groups | {"bookkeeping": [t for t in catalogue().values() if t.name not in chain.writers()]}


def _views() -> Iterator[str]:
    with duckdb.connect() as connection:
        for table in catalogue().values():
            connection.register(table.name, arrow_schema(table).empty_table())
        for view in VIEWS:
            columns = _code(connection.sql(view.query).columns)
            yield f"### {view.name}\n\n{view.description}\n\nColumns: {columns}."


def data_dictionary() -> str:
    groups = _grouped_tables()
    names = {"views": [view.name for view in VIEWS]} | {g: [t.name for t in ts] for g, ts in groups.items()}
    index = ((group, ", ".join(f"[{name}](#{name})" for name in each)) for group, each in names.items())
    parts = [_NOTICE, _DICTIONARY_OPENING, _table(["Group", "Tables"], index), "## Views", *_views()]
    for group, tables in groups.items():
        parts.append(f"## Group: {group}")
        for table in tables:
            repeated = catalogue()[table.like].columns if table.like else ()
            own = [column for column in table.columns if column not in repeated]
            also = f" It has the columns of [{table.like}](#{table.like}), and:" * bool(table.like)
            columns = _table(["Column", "Type", "Meaning"], map(_column_row, own))
            parts += [f"### {table.name}", table.summary + also, columns]
    return "\n\n".join(parts) + "\n"


def _within(annotation: Any) -> Iterator[Any]:
    """An annotation and all those that it is made of."""
    yield annotation
    for argument in get_args(annotation):
        yield from _within(argument)


def _allowed(field: FieldInfo) -> str:
    choices = [v for part in _within(field.annotation) if get_origin(part) is Literal for v in get_args(part)]
    bounds = [
        f"{_BOUNDS[type(bound)]} {getattr(bound, type(bound).__name__.lower()):,.10g}"
        for bound in field.metadata
        if type(bound) in _BOUNDS
    ]
    return _code(choices) or ", ".join(bounds)


def _sections(field: FieldInfo) -> list[type[BaseModel]]:
    return [
        part for part in _within(field.annotation) if inspect.isclass(part) and issubclass(part, BaseModel)
    ]


def _keys(section: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str, str, str]]:
    for name, field in section.model_fields.items():
        nested = _sections(field)
        if field.annotation not in nested:
            value = None if field.is_required() else field.get_default(call_default_factory=True)
            unset = "required" if field.is_required() else "unset"
            default = unset if value is None else f"`{json.dumps(to_jsonable_python(value))}`"
            yield f"`{prefix}{name}`", default, _allowed(field), field.description or ""
        for model in nested:
            yield from _keys(model, f"{prefix}{name}." + "NAME." * (get_origin(field.annotation) is dict))


def settings_reference() -> str:
    parts = [_NOTICE, _SETTINGS_OPENING]
    for name, field in Settings.model_fields.items():
        (section,), named = _sections(field), ".NAME" * (get_origin(field.annotation) is dict)
        readers = [stage.name for stage in chain.stages() if name in stage.settings]
        read_by = f" Read by {_code(readers)}." if readers else ""
        keys = _table(["Key", "Default", "Allowed", "Meaning"], _keys(section))
        parts += [f"## [{name}{named}]", f"{inspect.getdoc(section)}{read_by}", keys]
    return "\n\n".join(parts) + "\n"


PAGES = {DOCS / "data-dictionary.md": data_dictionary, DOCS / "settings.md": settings_reference}

if __name__ == "__main__":
    for path, page in PAGES.items():
        path.write_text(page(), encoding="utf-8")

"""The data dictionary, from the catalog."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import duckdb

from assets.engine import chain
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.model import Column, Table
from bridgelife_pipelines.tables.views import VIEWS, View
from resources.database import connect_files
from scripts.reference.markdown import code, link, table


class Main(NamedTuple):
    """A row is told apart by `state`, its `key`, and its `choice` among alternatives."""

    answers: str
    key: str = ""
    choice: str = ""


MAIN_TABLES = {
    "state_overview": Main("What is loaded, and in what condition?"),
    "bridge_overview": Main("When will each bridge be poor, and which come first?", "bridge_id"),
    "bridge_history": Main("What did each year's file say of it?", "bridge_id year"),
    "bridge_condition_forecasts": Main("Will it be good, fair or poor?", "bridge_id", "future horizon_years"),
    "programme_projects": Main(
        "What work does it get in the program?", "bridge_id calendar_year", "strategy"
    ),
    "programme_summary": Main("What does the budget in the settings buy?", "", "strategy"),
    "budget_needs": Main("What will the network cost?", "", "horizon_years"),
    "condition_history": Main("How many were good, fair and poor?", "year", "system"),
    "network_outlook": Main("How many will be?", "year", "system future"),
    "typical_lives": Main("How long does a new component last?", "component", "threshold"),
    "backtest_scores": Main("How did past forecasts do?", "origin_year horizon_years component", "method"),
}

_OPENING = """\
# Data dictionary

Every table and view of `bridgelife.duckdb` and of its PostgreSQL mirror. Units are in the names, and are
metric except for elements. A share or probability runs from 0 to 1.
A type that ends in `?` may be NULL.

## The main tables

Most questions need only these. [Which figure to quote](../which-figure.md) says how far to trust each."""

_JOINS = """\
## How they join

```text
state_overview, on state
├── budget_needs, programme_summary, typical_lives
├── condition_history, network_outlook, backtest_scores
└── bridge_overview, on state and bridge_id
    └── bridge_history, bridge_condition_forecasts, programme_projects
```

The columns under "Choose one" hold alternatives. Filter each to one value before you join or add up, or you
will count a bridge more than once. This gives the highest risks, with a row for each planned project:

```sql
SELECT b.structure_number, b.condition, b.median_remaining_life_years, p.treatment, p.calendar_year
FROM bridge_overview b
LEFT JOIN programme_projects p
  ON p.state = b.state AND p.bridge_id = b.bridge_id AND p.strategy = 'optimised'
WHERE b.state = 'MD' ORDER BY b.risk_rank LIMIT 10;
```

Join your own data on `state` and `structure_number`, through `bridge_history` if its numbers are from an
earlier `year`. Do not store a `bridge_id`. Later files never change it, but loading an earlier file,
replacing a file or changing the crosswalk can.

## All tables"""


def _meaning(column: Column) -> str:
    unnamed = [value for value in column.values or () if value not in column.description]
    return column.description + (f" One of {code(column.values or ())}." if unnamed else "")


def _grouped_tables() -> dict[str, list[Table]]:
    groups: dict[str, list[Table]] = {}
    for stage in chain.stages():
        groups.setdefault(stage.group, []).extend(catalogue()[name] for name in stage.writes)
    return groups | {"bookkeeping": [t for t in catalogue().values() if t.name not in chain.writers()]}


def _view(view: View, connection: duckdb.DuckDBPyConnection) -> Iterator[str]:
    sources = [catalogue()[name] for name in re.findall(r"(?:FROM|JOIN) (\w+)", view.query)]
    meanings = {c.name: _meaning(c) for source in reversed(sources) for c in source.columns}
    meanings.update(view.derived)
    rows = ((f"`{name}`", meanings[name]) for name in connection.view(view.name).columns)
    yield from (f"### {view.name}", view.description, table(["Column", "Meaning"], rows))


def _table(declared: Table) -> Iterator[str]:
    repeated = catalogue()[declared.like].columns if declared.like else ()
    own = [column for column in declared.columns if column not in repeated]
    also = f" It has the columns of {link(declared.like)}, and:" * bool(declared.like)
    rows = ((f"`{c.name}`", c.kind + "?" * c.nullable, _meaning(c)) for c in own)
    yield from (f"### {declared.name}", declared.summary + also, table(["Column", "Type", "Meaning"], rows))


def page() -> Iterator[str]:
    main = (
        (link(name), each.answers, code(["state", *each.key.split()]), code(each.choice.split()))
        for name, each in MAIN_TABLES.items()
    )
    yield from (_OPENING, table(["Table", "Answers", "One row per", "Choose one"], main), _JOINS)
    groups = _grouped_tables()
    names = {"views": [view.name for view in VIEWS]} | {g: [t.name for t in ts] for g, ts in groups.items()}
    yield table(["Group", "Tables"], ((group, ", ".join(map(link, each))) for group, each in names.items()))
    yield "## Views"
    with connect_files(dict.fromkeys(catalogue(), ())) as connection:
        for view in VIEWS:
            yield from _view(view, connection)
    for group, tables in groups.items():
        yield f"## Group: {group}"
        for declared in tables:
            yield from _table(declared)

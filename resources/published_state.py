"""One state of the published database, read as a stage reads the lake, with the settings that made it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import duckdb
import pandas as pd

from bridgelife_pipelines.errors import BridgeLifeError, UsageError
from bridgelife_pipelines.portfolios.models import StateModels
from bridgelife_pipelines.portfolios.selection import Selection
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.frames import arrow_schema, from_arrow
from bridgelife_pipelines.tables.groups import RECORD_TABLES
from resources.database import fetch, fill_gaps, quoted

# Other tables are read in the order in which they were published, which is the lake's.
_ORDERS = dict.fromkeys(RECORD_TABLES, "year, structure_number") | {"inspections": "inspection_id"}


@dataclass(frozen=True)
class PublishedState:
    connection: duckdb.DuckDBPyConnection
    state: str
    years: Sequence[int]
    is_synthetic: bool

    @classmethod
    def of(cls, connection: duckdb.DuckDBPyConnection, state: str | None) -> "PublishedState":
        """Without a `state`, the only one that there is."""
        fill_gaps(connection)
        query = """SELECT state, list(DISTINCT year ORDER BY year) AS years,
                          bool_or(is_synthetic) AS is_synthetic
                   FROM raw_files GROUP BY state ORDER BY state"""
        loaded = {row["state"]: row for row in fetch(connection, query)}
        state = state or (next(iter(loaded)) if len(loaded) == 1 else None)
        if state not in loaded:
            cause = f"the database has no bridges of {state}" if state else "give one --state of the database"
            raise UsageError(f"{cause}; it has {', '.join(loaded) or 'none'}")
        return cls(connection, **loaded[state])

    def read(
        self, table: str, columns: Sequence[str] | None = None, *, years: Sequence[int] | None = None
    ) -> pd.DataFrame:
        declared = catalogue()[table]
        names = list(dict.fromkeys(columns or declared.column_names))
        query = f"SELECT {', '.join(map(quoted, names))} FROM {quoted(table)} WHERE state = ?"
        query += "" if years is None else f" AND list_contains({list(map(int, years))}::int[], year)"
        query += f" ORDER BY {_ORDERS[table]}" if table in _ORDERS else ""
        rows = self.connection.execute(query, [self.state]).to_arrow_table()
        return from_arrow(declared, rows.cast(arrow_schema(declared).empty_table().select(names).schema))

    def models(self, stage: str) -> StateModels:
        """For work that needs what that stage published."""
        query = "SELECT stage, settings FROM provenance WHERE state = ? AND year IS NULL"
        stages = {row["stage"]: row["settings"] for row in fetch(self.connection, query, [self.state])}
        if not {stage, "fit_state_flows"} <= stages.keys():
            raise BridgeLifeError(
                f"an earlier release published {self.state}; bring it up to date with `bridgelife run`"
            )
        settings = Settings.model_validate(json.loads(stages[stage]), context={"is_published": True})
        return StateModels(self, settings)

    def named(self, name: str, settings: Settings) -> Selection:
        """A portfolio's list is taken as it was published, since the file may have moved or changed."""
        row = next(self.read("portfolios").query("portfolio == @name").itertuples())
        if row.status != "ok":
            raise UsageError(f"portfolio {name}: {row.reason}")
        if (path := (portfolio := settings.portfolios[name]).structures_file) is None:
            return Selection(portfolio)
        ids = self.read("portfolio_bridges").query("portfolio == @name")["bridge_id"]
        return Selection(portfolio, ids, [n for n in str(row.reason).split("\n") if n.startswith(path.name)])


def state_of_portfolio(connection: duckdb.DuckDBPyConnection, name: str) -> str:
    fill_gaps(connection)
    states = dict(connection.execute("SELECT portfolio, state FROM portfolios ORDER BY 1").fetchall())
    if name not in states:
        near = get_close_matches(name, states)
        raise UsageError(
            f"no portfolio {name!r} is published; {'near matches' if near else 'there are'}: "
            f"{', '.join(near or states) or 'none'}. One that is new in the settings needs `bridgelife run`"
        )
    return states[name]

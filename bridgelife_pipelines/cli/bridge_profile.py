"""Finds one bridge in the published database, and gathers what each stage says of it."""

from functools import partial
from typing import Any

import duckdb

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.tables.nbi import NUMBER_PADDING
from resources.database import fetch

Profile = dict[str, Any]

_MOST_SUGGESTIONS = 5

_BRIDGE = "state = $1 AND bridge_id = $2"
_ELEMENT_ORDER = "coalesce(parent_element_number, element_number), element_number"
_ONE_ROW = {
    "bridge": f"FROM bridges WHERE {_BRIDGE}",
    "risk": f"FROM bridge_risk WHERE {_BRIDGE}",
    "criteria": f"FROM bridge_criteria WHERE {_BRIDGE}",
    "value": f"FROM asset_values WHERE {_BRIDGE}",
}
_ROWS = {
    "history": f"FROM bridge_history WHERE {_BRIDGE} ORDER BY year",
    "condition_forecasts": f"FROM bridge_condition_forecasts WHERE {_BRIDGE} ORDER BY future, horizon_years",
    "forecasts": f"FROM bridge_forecasts WHERE {_BRIDGE} ORDER BY component, future, horizon_years",
    "conditional_life": f"FROM bridge_conditional_life WHERE {_BRIDGE} ORDER BY component",
    "load_risk": f"FROM bridge_load_risk WHERE {_BRIDGE} ORDER BY horizon_years",
    "projects": f"FROM programme_projects WHERE {_BRIDGE} AND strategy = 'optimised' ORDER BY horizon_years",
    "work": f"FROM bridge_work WHERE {_BRIDGE} ORDER BY work_year, work_code",
    "health": f"FROM bridge_health WHERE {_BRIDGE} ORDER BY year",
    "elements": f"""FROM element_conditions SEMI JOIN (
            FROM bridge_health WHERE {_BRIDGE} QUALIFY year = max(year) OVER ()
        ) USING (state, year, structure_number) ORDER BY {_ELEMENT_ORDER}""",
    "element_forecasts": f"FROM element_forecasts WHERE {_BRIDGE} ORDER BY horizon_years, {_ELEMENT_ORDER}",
}
_STATE_ROWS = {
    "track_record": """FROM backtest_scores WHERE state = $1 AND component = 'bridge'
        QUALIFY origin_year = max(origin_year) OVER (PARTITION BY horizon_years)
        ORDER BY horizon_years, method""",
}
_STATE = """SELECT max(year) AS newest_year,
    coalesce(bool_or(is_synthetic), (SELECT bool_or(is_synthetic) FROM element_files WHERE state = $1))
        AS is_synthetic,
    (SELECT count(*) FROM bridge_risk WHERE state = $1) AS bridge_count FROM raw_files WHERE state = $1"""
# A bridge that only element files have is current if the newest of them has it.
_NUMBERS = """SELECT structure_number, bridge_id, max(year) AS year,
        max(year) = max(max(year)) OVER (PARTITION BY is_in_inventory) AS is_current
    FROM (
        SELECT structure_number, bridge_id, year, true AS is_in_inventory FROM bridge_links WHERE state = $1
        UNION ALL BY NAME FROM bridge_health WHERE state = $1 AND NOT is_in_inventory
    ) GROUP BY structure_number, bridge_id, is_in_inventory"""
# The numbers that hold the one given, or have it for their id.
_CANDIDATES = f"""SELECT *, upper(regexp_replace(structure_number, $3, '', 'g')) AS key,
        upper(regexp_replace($2, $3, '', 'g')) AS given, structure_number = $2 AS is_exact,
        key = given AND $2 <> '' AS is_alike, upper(bridge_id) = upper($2) AS is_id
    FROM ({_NUMBERS}) WHERE is_id OR is_exact OR is_alike OR (given <> '' AND contains(key, given))
    ORDER BY structure_number, bridge_id"""


def find_bridge(connection: duckdb.DuckDBPyConnection, state: str, number: str) -> str:
    """The `bridge_id` for a structure number of any year, however it is padded, or for a `bridge_id`."""
    # An argument can hold bytes that are not text.
    number = number.encode(errors="replace").decode().strip()
    known = fetch(connection, _CANDIDATES, [state, number, NUMBER_PADDING])
    for tests in (
        ["is_exact", "is_current"],
        ["is_alike", "is_current"],
        ["is_id"],
        ["is_exact"],
        ["is_alike"],
    ):
        years: dict[str, int] = {}
        for row in (row for row in known if all(row[test] for test in tests)):
            years.setdefault(row["bridge_id"], row["year"])
        if len(years) == 1:
            return next(iter(years))
        if years:
            choices = ", ".join(f"{bridge_id} (last in {year})" for bridge_id, year in years.items())
            raise BridgeLifeError(
                f"{number!r} fits several bridges of {state}; give one of these ids: {choices}"
            )
    query = "SELECT state FROM bridge_links UNION SELECT state FROM bridge_health ORDER BY 1"
    if state not in (loaded := [row["state"] for row in fetch(connection, query)]):
        raise BridgeLifeError(f"the database has no bridges of {state}; it has {', '.join(loaded) or 'none'}")
    similar = [row["structure_number"] for row in known if row["is_current"]][:_MOST_SUGGESTIONS]
    hint = f"; similar numbers: {', '.join(similar)}" if similar else ""
    raise BridgeLifeError(f"{state} has no bridge numbered {number!r}{hint}")


def bridge_profile(connection: duckdb.DuckDBPyConnection, state: str, bridge_id: str) -> Profile:
    """Rows of the published tables. A bridge that is not in the newest inventory has no forecast."""
    rows = partial(fetch, connection)
    return {
        "state": state,
        "bridge_id": bridge_id,
        **rows(_STATE, [state])[0],
        **{name: next(iter(rows(query, [state, bridge_id])), None) for name, query in _ONE_ROW.items()},
        **{name: rows(query, [state, bridge_id]) for name, query in _ROWS.items()},
        **{name: rows(query, [state]) for name, query in _STATE_ROWS.items()},
    }

"""Fills `refresh_changes` by comparing a state's results before and after they are replaced."""

from collections.abc import Collection

import duckdb

from resources.database import literal

# An upgrade or another machine may move a figure by this share, which is no change.
_ROUNDING = 1e-6
_FIGURES = """
    SELECT state, 'median_life_years' AS change, median_life_years AS value,
           component || ' to rating ' || threshold || ', ' || design AS subject
    FROM survival_models WHERE is_selected
    UNION ALL
    SELECT state, change, value, scenario || ', ' || horizon_years || ' years'
    FROM network_needs UNPIVOT INCLUDE NULLS (value FOR change IN (p50_cost_usd, p90_cost_usd))
"""

# An earlier file can change a bridge's id, so the old records are looked up in the new links.
_CHANGES = f"""
    WITH years AS (
        SELECT state, before.year AS year_before, after.year AS year_after
        FROM (SELECT state, max(year) AS year FROM old_bridges GROUP BY state) before
        JOIN (SELECT state, max(year) AS year FROM bridges GROUP BY state) after USING (state)
    ), old AS (
        SELECT b.* REPLACE (coalesce(l.bridge_id, b.bridge_id) AS bridge_id)
        FROM old_bridges b
        LEFT JOIN (SELECT * FROM bridge_links WHERE state IN $states) l
        USING (state, year, structure_number)
    ), found AS (
        SELECT state,
               CASE WHEN old.year IS NULL THEN 'added'
                    WHEN new.year IS NULL THEN 'gone'
                    WHEN new.condition = 'poor' AND old.condition IS DISTINCT FROM 'poor' THEN 'newly_poor'
                    WHEN new.lowest_rating > old.lowest_rating THEN 'repaired' END AS change,
               coalesce(new.structure_number, old.structure_number) AS subject, bridge_id,
               old.lowest_rating AS value_before, new.lowest_rating AS value_after
        FROM old FULL JOIN bridges new USING (state, bridge_id)
        UNION ALL
        SELECT state, change, subject, NULL, old_figures.value, new.value
        FROM old_figures FULL JOIN ({_FIGURES}) new USING (state, change, subject)
        WHERE old_figures.value IS DISTINCT FROM new.value
          AND coalesce(abs(new.value - old_figures.value) > {_ROUNDING} * abs(old_figures.value), true)
    )
    SELECT * FROM found JOIN years USING (state) WHERE change IS NOT NULL ORDER BY state, change, subject
"""


_REMEMBERED = {
    "old_bridges": "SELECT state, year, bridge_id, structure_number, condition, lowest_rating FROM bridges",
    "old_figures": _FIGURES,
}


def _execute(connection: duckdb.DuckDBPyConnection, statement: str, states: Collection[str]) -> None:
    if states:
        connection.execute(statement.replace("$states", f"({', '.join(map(literal, states))})"))


def begin(connection: duckdb.DuckDBPyConnection) -> None:
    for name, query in _REMEMBERED.items():
        connection.execute(f"CREATE TEMP TABLE {name} AS FROM ({query}) LIMIT 0")


def remember(connection: duckdb.DuckDBPyConnection, states: Collection[str]) -> None:
    """Call once for each state, before its rows are replaced."""
    for name, query in _REMEMBERED.items():
        _execute(connection, f"INSERT INTO {name} FROM ({query}) WHERE state IN $states", states)


def record(connection: duckdb.DuckDBPyConnection, states: Collection[str]) -> None:
    """Call after."""
    _execute(connection, f"INSERT INTO refresh_changes BY NAME {_CHANGES}", states)

"""Packs a state's bridges for the page's script: columns of JSON, gzipped, in base64.

Base64 also keeps the files' text from ever being read as markup.
"""

import base64
import gzip
import json
from collections import defaultdict

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.published.work_codes import described
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.charts.condition import FUTURES
from bridgelife_pipelines.report.map_data import map_outlines
from bridgelife_pipelines.report.plot import floats
from bridgelife_pipelines.report.results import Results, Row
from bridgelife_pipelines.tables.elements import ELEMENT_KEY, QUANTITIES
from bridgelife_pipelines.tables.forecast import LONGEST_LIFE_YEARS
from bridgelife_pipelines.us_units import M2_PER_SQ_FT

_COLUMNS = (
    "risk_rank",
    "structure_number",
    "facility_carried",
    "features_crossed",
    "county_name",
    "owner_name",
    "condition",
    "planned_work",
    "life_status",
    "governing_component",
    "is_nhs",
    "is_scour_critical",
    "is_load_posted",
)
_DECIMALS = {
    "latitude": 4,
    "longitude": 4,
    "year_built": 0,
    "year_reconstructed": 0,
    "adt": 0,
    "deck_area_sq_ft": 0,
    "median_remaining_life_years": 0,
    "p05_remaining_life_years": 0,
    "p95_remaining_life_years": 0,
    "probability_poor_10y": 3,
    "conditional_survival_10y": 3,
    "conditional_remaining_life_years": 0,
    "replacement_cost_usd": -3,
    "work_year": 0,
    "work_cost_usd": -3,
}
_UNKNOWN_PERCENT = 255


def _history(results: Results, ids: pd.Index, years: pd.Index) -> str:
    """A character for each bridge, component and year, in that order: the rating, or a dot."""
    rows = results.frame("bridge_history")
    bridge, year = ids.get_indexer(rows["bridge_id"]), years.get_indexer(rows["year"])
    grid = np.full((len(ids), len(CONDITION_COMPONENTS), len(years)), ord("."), np.uint8)
    for place, component in enumerate(CONDITION_COMPONENTS):
        rating = floats(rows[rating_column(component)])
        known = (bridge >= 0) & ~np.isnan(rating)
        grid[bridge[known], place, year[known]] = rating[known] + ord("0")
    return grid.tobytes().decode("ascii")


def _forecasts(rows: pd.DataFrame, ids: pd.Index, horizons: pd.Index) -> str:
    """A byte for each bridge, future, horizon and class (good, poor): its probability in percent."""
    grid = np.full((len(ids), len(FUTURES), len(horizons), 2), _UNKNOWN_PERCENT, np.uint8)
    cell = (
        ids.get_indexer(rows["bridge_id"]),
        pd.Index(FUTURES).get_indexer(rows["future"]),
        horizons.get_indexer(rows["horizon_years"]),
    )
    grid[cell] = np.rint(100 * rows[["probability_good", "probability_poor"]].to_numpy(float))
    return base64.b64encode(grid.tobytes()).decode("ascii")


def _by_bridge(rows: pd.DataFrame, values: list[list], ids: pd.Index) -> dict[int, list[list]]:
    """The rows' values, by their bridge's position."""
    found = defaultdict(list)
    for position, value in zip(ids.get_indexer(rows["bridge_id"]).tolist(), values, strict=True):
        if position >= 0:
            found[position].append(value)
    return found


def _work(results: Results, ids: pd.Index) -> dict[int, list[list]]:
    rows = results.frame("bridge_work").sort_values(["work_year", "work_code"])
    return _by_bridge(rows, [[row.work_year, described(row.work_code)] for row in rows.itertuples()], ids)


def _elements(results: Results, ids: pd.Index) -> dict[str, object]:
    """Each element is its number, its parent or 0, and its percent in each state; -1 is under 1."""
    rows = results.frame("element_overview").sort_values(list(ELEMENT_KEY))
    quantities = rows[list(QUANTITIES)].to_numpy(float)
    shares = quantities / np.maximum(quantities.sum(axis=1, keepdims=True), 1e-9)
    percents = np.where((shares > 0) & (shares < 0.01), -1, np.round(100 * shares))
    keys = np.nan_to_num([floats(rows[name]) for name in ELEMENT_KEY]).T
    health = rows.dropna(subset="health_index").drop_duplicates("bridge_id")
    named = rows.dropna(subset="element_name")
    return {
        "elements": _by_bridge(rows, np.hstack([keys, percents]).astype(int).tolist(), ids),
        "health": _by_bridge(
            health, health[["year", "health_index"]].round().astype(int).to_numpy().tolist(), ids
        ),
        "element_names": dict(zip(named["element_number"].tolist(), named["element_name"], strict=True)),
    }


def _with_work(results: Results) -> pd.DataFrame:
    """`bridge_overview` in order of risk, with each bridge's first project."""
    projects = results.frame("programme_projects", strategy="optimised").sort_values("calendar_year")
    projects = projects.drop_duplicates("bridge_id").set_index("bridge_id")
    bridges = results.frame("bridge_overview").sort_values(["risk_rank", "structure_number"])
    projects = projects.reindex(bridges["bridge_id"]).set_axis(bridges.index)
    return bridges.assign(
        deck_area_sq_ft=bridges["deck_area_m2"] / M2_PER_SQ_FT,
        planned_work=projects["treatment"].map(words.name, na_action="ignore"),
        work_year=projects["calendar_year"],
        work_cost_usd=projects["cost_usd"],
    )


def packed_bridges(results: Results, overview: Row) -> str:
    """The bridges of the newest file. `overview` is the state's row of `state_overview`."""
    bridges = _with_work(results)
    # A synthetic bridge's county is drawn without regard to its place.
    is_marked = results.portfolio is not None and not overview["is_synthetic"]
    forecasts = results.frame("bridge_condition_forecasts")
    ids = pd.Index(bridges["bridge_id"])
    years = pd.Index(sorted(set(results.frame("raw_files")["year"])))
    horizons = pd.Index(sorted(forecasts["horizon_years"].unique()))
    columns = {name: bridges[name] for name in _COLUMNS}
    for name, decimals in _DECIMALS.items():
        rounded = pd.Series(floats(bridges[name]).round(decimals))
        columns[name] = rounded if decimals > 0 else rounded.astype("Int64")
    parts = {name: column.to_json(orient="values") for name, column in columns.items()}
    for name, value in {
        "longest_life": LONGEST_LIFE_YEARS,
        "outlines": map_outlines(overview["state"], bridges["county_code"], is_marked),
        "is_portfolio": results.portfolio is not None,
        "years": years.tolist(),
        "horizons": horizons.tolist(),
        "components": [words.name(component) for component in CONDITION_COMPONENTS],
        "futures": [words.name(future) for future in FUTURES],
        "history": _history(results, ids, years),
        "forecasts": _forecasts(forecasts, ids, horizons),
        "work": _work(results, ids),
        **_elements(results, ids),
    }.items():
        parts[name] = json.dumps(value)
    text = "{" + ",".join(f'"{name}":{part}' for name, part in parts.items()) + "}"
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode("ascii")

"""Stages that value each bridge and the life that repairs add, and choose each year's work."""

from __future__ import annotations

from typing import TYPE_CHECKING

from assets.costs import read_prices
from assets.engine.stage import Check, Frames, Inputs, stage
from assets.history import selected
from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.groups import DECLINE_TABLES, KNOWN_TABLES, PROGRAMME_TABLES, RECORD_TABLES

if TYPE_CHECKING:
    import pandas as pd

    from bridgelife_pipelines.arrays import Floats


def condition_chains(inputs: Inputs) -> dict[str, Floats]:
    """The state's do-nothing chains for the components that decide whether a bridge is poor."""
    from bridgelife_pipelines.markov.estimation import MAXIMUM_LIKELIHOOD
    from bridgelife_pipelines.markov.rows import chains_from_rows

    rows = inputs.read("transition_matrices")
    rows = rows[(rows["method"] == MAXIMUM_LIKELIHOOD) & rows["component"].isin(CONDITION_COMPONENTS)]
    return {chain.component: chain.matrices for chain in chains_from_rows(rows)}


@stage(
    group="economics",
    reads=["inspection_pairs", "transition_matrices", "bridges"],
    writes=["life_extensions", "performance_jumps"],
    settings=["economics"],
)
def measure_life_extensions(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.economics.condition_curve import performance_jumps
    from bridgelife_pipelines.economics.repairs import REPAIR_COLUMNS, life_extensions

    settings = inputs.settings.economics
    rated = inputs.read("bridges", [rating_column(name) for name in CONDITION_COMPONENTS]).count()
    chains = {name: chain for name, chain in condition_chains(inputs).items() if rated[rating_column(name)]}
    pairs = inputs.read("inspection_pairs", REPAIR_COLUMNS)
    extensions = life_extensions(pairs, chains, settings)
    if extensions.empty:
        inputs.note(
            "life_extensions",
            "insufficient_data",
            "No rating rose between two inspections, and no work is recorded.",
        )
    if pairs.empty:
        reason = "No bridge is rated at two inspections, so the curves follow the published national chains."
        inputs.note("performance_jumps", "fallback", reason)
    return {"life_extensions": extensions, "performance_jumps": performance_jumps(chains, settings)}


@stage(
    group="economics",
    reads=[
        *DECLINE_TABLES,
        "bridge_remaining_life",
        "transition_matrices",
        "cost_models",
        "condition_history",
    ],
    unless=selected,
    writes=["asset_values"],
    settings=["economics", "costs"],
)
def value_bridges(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.economics.valuation import (
        LIFE_COLUMNS,
        VALUE_COLUMNS,
        asset_values,
        restored_lives,
    )
    from bridgelife_pipelines.forecast.decline import Decline

    bridges, lives = inputs.read("bridges", VALUE_COLUMNS), inputs.read("bridge_remaining_life", LIFE_COLUMNS)
    bridges["restored_life_years"] = restored_lives(Decline.read(inputs.read, inputs.years))
    values = asset_values(
        bridges, lives, condition_chains(inputs), inputs.settings.economics, read_prices(inputs)
    )
    if missing := int((values["status"] != "ok").sum()):
        reason = f"{missing:,} of {len(values):,} bridges lack a deck area, an age or a rating."
        inputs.note("asset_values", "left_out", f"{reason} Totals leave out their NULL values.")
    return {"asset_values": values}


def _committed(inputs: Inputs, bridge_ids: pd.Series) -> pd.DataFrame:
    import pandas as pd

    from bridgelife_pipelines.costs.projects import name_rows
    from bridgelife_pipelines.history.crosswalk import LINK_COLUMNS
    from bridgelife_pipelines.programme.committed import COMMITTED_COLUMNS, read_committed

    settings, first = inputs.settings.programme, inputs.newest_year + 1
    if not (path := settings.committed_file):
        return pd.DataFrame(columns=COMMITTED_COLUMNS)
    links, years = inputs.read("bridge_links", LINK_COLUMNS), range(first, first + settings.years)
    committed, unused = read_committed(path, inputs.state, links, bridge_ids, years, inputs.file_notes)
    if len(unused):
        reason = f"The program leaves out {len(unused):,} of {path.name}'s rows: {name_rows(unused, None)}."
        inputs.note("committed projects", "left_out", reason)
    return committed


def _overspent(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.programme.checks import overspent_years

    return overspent_years(frames["programme_projects"], frames["programme_years"])


def _overcommitted(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.programme.checks import overcommitted_years

    return overcommitted_years(frames["programme_years"])


@stage(
    group="economics",
    reads=[*DECLINE_TABLES, "bridge_links", "cost_models", "life_extensions", "condition_history"],
    unless=selected,
    writes=[*PROGRAMME_TABLES, "past_work"],
    settings=["programme", "costs"],
    checks=[
        Check(
            "within_budget",
            "programme_projects",
            "No year's projects cost more than its budget.",
            _overspent,
            "error",
        ),
        Check(
            "commitments_fit",
            "programme_years",
            "The committed projects fit each year's budget.",
            _overcommitted,
        ),
    ],
)
def choose_programme(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.forecast.decline import Decline
    from bridgelife_pipelines.programme.budgets import set_budget
    from bridgelife_pipelines.programme.prospects import NETWORK_COLUMNS, Prospects, usable
    from bridgelife_pipelines.programme.results import left_out, programme_tables
    from bridgelife_pipelines.programme.treatments import Effects, preserved_pace

    bridges, settings = inputs.read("bridges", NETWORK_COLUMNS), inputs.settings.programme
    kept, prices = usable(bridges), read_prices(inputs)
    pace = preserved_pace(inputs.read("life_extensions"))
    tables = programme_tables(
        bridges,
        Prospects(
            kept, inputs.newest_year, Effects(Decline.read(inputs.read, inputs.years), settings, pace), prices
        ),
        _committed(inputs, kept["bridge_id"]),
        set_budget(inputs.state, kept, settings, prices),
    )
    summary = tables["programme_summary"].iloc[0]
    if summary["status"] == "no_data":
        inputs.note("programme", "insufficient_data", f"There is no program: {summary['reason']}.")
    else:
        for reason in left_out(summary["excluded_bridge_count"], len(bridges)):
            inputs.note("programme", "left_out", reason)
    return tables


@stage(
    group="economics",
    reads=list(dict.fromkeys([*RECORD_TABLES, *KNOWN_TABLES, "cost_models"])),
    unless=selected,
    writes=["programme_backtest"],
    settings=["forecast", "costs"],
)
def backtest_programme(inputs: Inputs) -> Frames:
    """Apart from the forecast's back-test, so that no price makes that one stale."""
    import pandas as pd

    from bridgelife_pipelines.programme.backtest import replays

    rows = pd.DataFrame(replays(inputs, inputs.settings.forecast, read_prices(inputs)))
    if rows.empty and inputs.settings.forecast.backtest_origin_count:
        reason = "No two files with deck areas are as far apart as one of forecast.backtest_horizons_years."
        inputs.note("track record of the program", "insufficient_data", reason)
    return {"programme_backtest": rows}

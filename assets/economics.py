"""Stages that value each bridge and the life that repairs add, and choose each year's work."""

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.economics.condition_curve import performance_jumps
from bridgelife_pipelines.economics.repairs import REPAIR_COLUMNS, life_extensions
from bridgelife_pipelines.economics.valuation import LIFE_COLUMNS, VALUE_COLUMNS, asset_values
from bridgelife_pipelines.markov.estimation import MAXIMUM_LIKELIHOOD
from bridgelife_pipelines.markov.rows import chains_from_rows
from bridgelife_pipelines.programme.checks import doubtful_search, overspent_years
from bridgelife_pipelines.programme.network import NETWORK_COLUMNS
from bridgelife_pipelines.programme.results import programme_tables


def condition_chains(inputs: Inputs) -> dict[str, Floats]:
    """The state's do-nothing chains for the components that decide whether a bridge is poor."""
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
    settings = inputs.settings.economics
    rated = inputs.read("bridges", [rating_column(name) for name in CONDITION_COMPONENTS]).count()
    chains = {name: chain for name, chain in condition_chains(inputs).items() if rated[rating_column(name)]}
    pairs = inputs.read("inspection_pairs", REPAIR_COLUMNS)
    extensions = life_extensions(pairs, chains, settings)
    if extensions.empty:
        inputs.note("life_extensions", "insufficient_data", "No rating rose between two inspections.")
    if pairs.empty:
        reason = "No bridge is rated at two inspections, so the curves follow the published national chains."
        inputs.note("performance_jumps", "fallback", reason)
    return {"life_extensions": extensions, "performance_jumps": performance_jumps(chains, settings)}


@stage(
    group="economics",
    reads=["bridges", "bridge_remaining_life", "transition_matrices"],
    writes=["asset_values"],
    settings=["economics", "costs"],
)
def value_bridges(inputs: Inputs) -> Frames:
    bridges, lives = inputs.read("bridges", VALUE_COLUMNS), inputs.read("bridge_remaining_life", LIFE_COLUMNS)
    settings = inputs.settings
    values = asset_values(bridges, lives, condition_chains(inputs), settings.economics, settings.costs)
    if missing := int((values["status"] != "ok").sum()):
        reason = f"{missing:,} of {len(values):,} bridges lack a deck area, an age or a rating."
        inputs.note("asset_values", "left_out", f"{reason} Totals leave out their NULL values.")
    return {"asset_values": values}


@stage(
    group="economics",
    reads=["bridges", "transition_matrices"],
    writes=["programme_summary", "programme_projects", "programme_years", "programme_budget_curve"],
    settings=["programme", "costs"],
    checks=[
        Check(
            "within_budget",
            "programme_projects",
            "No year's projects cost more than its budget.",
            lambda frames, _: overspent_years(frames["programme_projects"], frames["programme_years"]),
            "error",
        ),
        Check(
            "near_optimal",
            "programme_summary",
            "The search ended in time, and proved the programme within 5% of the best.",
            lambda frames, _: doubtful_search(frames["programme_summary"]),
        ),
    ],
)
def choose_programme(inputs: Inputs) -> Frames:
    settings, bridges = inputs.settings, inputs.read("bridges", NETWORK_COLUMNS)
    tables = programme_tables(
        inputs.state,
        inputs.newest_year,
        bridges,
        condition_chains(inputs),
        settings.programme,
        settings.costs,
    )
    summary = tables["programme_summary"].iloc[0]
    if summary["status"] == "no_data":
        inputs.note("programme", "insufficient_data", f"There is no programme: {summary['reason']}.")
    elif excluded := summary["excluded_bridge_count"]:
        inputs.note("programme", "left_out", f"{excluded:,} bridges lack a deck area or a rating.")
    return tables

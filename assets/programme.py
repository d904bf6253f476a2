"""The stage that chooses each year's work under a budget."""

from assets.economics import condition_chains
from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.economics.programme.checks import doubtful_search, overspent_years
from bridgelife_pipelines.economics.programme.network import NETWORK_COLUMNS
from bridgelife_pipelines.economics.programme.results import programme_tables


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

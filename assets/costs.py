"""The stage that fits a state's prices."""

from __future__ import annotations

from typing import TYPE_CHECKING

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.settings import Settings

if TYPE_CHECKING:
    from bridgelife_pipelines.costs.prices import Prices


def read_prices(inputs: Inputs) -> Prices:
    """For a stage that reads `cost_models` and the settings' `costs`."""
    from bridgelife_pipelines.costs.prices import Prices

    return Prices.of(inputs.read("cost_models"), inputs.settings.costs)


def _unused_rows(frames: Frames, settings: Settings) -> str | None:
    from bridgelife_pipelines.costs.projects import name_rows

    rows, path = frames["past_projects"], settings.costs.projects_file
    wrong = rows[rows["status"].isin(["unreadable", "unmatched"])]
    if path is None or wrong.empty:
        return None
    counts = " and ".join(f"{count:,} {status}" for status, count in wrong["status"].value_counts().items())
    return f"{path.name}: {counts} of {len(rows):,} rows, all listed in past_projects: {name_rows(wrong)}"


def _wrong_unit(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.costs.defaults import NATIONAL_FACTOR

    model = frames["cost_models"].set_index("treatment").loc["replacement"]
    if not model["contract_count"] or 0.1 < model["factor"] / NATIONAL_FACTOR < 10:
        return None
    return (
        f"The past projects price a replacement at {model['factor'] / NATIONAL_FACTOR:.2g} times the "
        "nation's. Is cost_usd in dollars, and not in thousands or cents?"
    )


@stage(
    group="costs",
    reads=["bridges", "bridge_links", "inspections"],
    writes=["cost_models", "cost_backtest", "past_projects"],
    settings=["costs"],
    checks=[
        Check(
            "projects_are_matched", "past_projects", "Each row is readable and has a bridge.", _unused_rows
        ),
        Check(
            "prices_are_plausible",
            "past_projects",
            "They put a replacement within tenfold of the nation's price.",
            _wrong_unit,
        ),
    ],
)
def fit_costs(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.costs.defaults import ESTIMATE_COLUMNS
    from bridgelife_pipelines.costs.inflation import assumed_inflation
    from bridgelife_pipelines.costs.prices import COST_COLUMNS
    from bridgelife_pipelines.costs.projects import read_projects
    from bridgelife_pipelines.costs.results import cost_tables, default_prices, described
    from bridgelife_pipelines.costs.work import WORK_COLUMNS
    from bridgelife_pipelines.history.crosswalk import LINK_COLUMNS

    settings, projects = inputs.settings.costs, None
    years = [settings.price_year]
    if path := settings.projects_file:
        links = inputs.read("bridge_links", LINK_COLUMNS)
        rows = read_projects(path, inputs.state, links, ["start_year", "cost_usd"], inputs.file_notes)
        projects = described(rows, inputs.read("inspections", WORK_COLUMNS), settings.price_year)
        years += projects.loc[projects["status"] == "used", "start_year"].tolist()
        counts = [
            f"{n:,} {status.replace('_', ' ')}" for status, n in projects["status"].value_counts().items()
        ]
        if (projects["status"] != "used").any() or projects.empty:
            reason = f"The state's rows of {path.name}: {', '.join(counts) or 'none'}."
            inputs.note("past_projects", "left_out", reason)
    if assumption := assumed_inflation(years):
        inputs.note("cost_models", "fallback", assumption)
    bridges = inputs.read("bridges", [*COST_COLUMNS, *ESTIMATE_COLUMNS])
    return cost_tables(default_prices(inputs.state, bridges, settings), projects)

"""`bridgelife plan`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from duckdb import DuckDBPyConnection

from bridgelife_pipelines.cli import portfolio_options as some
from bridgelife_pipelines.cli.console import err, printable
from bridgelife_pipelines.cli.options import (
    HomeOption,
    output_format,
    parse_dollars,
    parse_share,
    parse_state,
)
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.tables.programme import STRATEGIES
from resources.database import connect
from resources.exports import export
from resources.home import Home

_DESCRIBED = """CREATE TEMP VIEW plan_projects AS
    SELECT p.state, p.structure_number, b.facility_carried, b.features_crossed, b.county_code,
           p.* EXCLUDE (state, structure_number, position), b.county_name, b.owner_name
    FROM chosen p JOIN bridges b USING (state, bridge_id) ORDER BY p.position"""


def _save(connection: DuckDBPyConnection, plan: dict, file_format: str, path: Path) -> None:
    """Each row carries its basis, since a spreadsheet travels alone."""
    facts = {name: plan[name] for name in ("state", "cost_basis", "evidence_status", "is_synthetic")}
    connection.register(
        "chosen", plan["projects"].assign(**facts).reset_index(drop=True).reset_index(names="position")
    )
    connection.execute(_DESCRIBED)
    err.print(
        printable(f"Wrote {export(connection, 'plan_projects', [], file_format, path):,} projects to {path}")
    )


def command(
    state: Annotated[
        str | None, typer.Option(metavar="XX", help="The state's postal code. Default: the only one loaded.")
    ] = None,
    budget: Annotated[
        str | None,
        typer.Option(
            metavar="DOLLARS", help="A year's budget, such as 100e6, 300M or $1.2B. Default: as published."
        ),
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE", help="Find the budget that leaves this share of deck area poor: 5% or 0.05."
        ),
    ] = None,
    strategy: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="How the money is spent: optimized, past_practice, worst_first or do_nothing.",
        ),
    ] = "optimized",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Save the projects as .xlsx, .csv, .parquet or .geojson."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with every project.")] = False,
    home: HomeOption = None,
    county: some.Counties = None,
    owner: some.Owners = None,
    district: some.Districts = None,
    nhs: some.Nhs = None,
    structures: some.Structures = None,
    portfolio: some.Name = None,
) -> None:
    """See what a budget buys, or what a target costs. It changes nothing in the home.

    It uses the settings that made the published database. `--state` may be left out where a county's code
    is given in full. A wrong state, place or amount exits with 2, and a target that no budget reaches with 1.

    JSON has `title`, `yearly_budget_usd`, `cost_usd`, `bridge_count` and `project_count`;
    `poor_bridge_count`, `poor_deck_area_share`, `past_practice_poor_deck_area_share` and
    `do_nothing_poor_deck_area_share` at the program's end; `past_yearly_cost_usd` and `reserve_usd`; a
    target's `target_budget_lower_usd` and `target_budget_upper_usd`; the tables `years`, `treatments` and
    `projects`; and what it rests on, in `assumed_gain_share`, `cost_basis`, `budget_basis`,
    `evidence_status`, `notes` and `warnings`.
    """
    if budget is not None and target is not None:
        raise UsageError("give --budget or --target, not both")
    state, folder = None if state is None else parse_state(state), Home.open(home)
    options = some.PortfolioOptions(county, owner, district, nhs, structures, portfolio)
    dollars = None if budget is None else parse_dollars(budget, "--budget")
    share = None if target is None else parse_share(target, "--target")
    if (chosen := strategy.lower().replace("-", "_").replace("optimized", "optimised")) not in STRATEGIES:
        raise UsageError("--strategy must be optimized, past_practice, worst_first or do_nothing")
    file_format = output_format(output, folder) if output else ""

    from bridgelife_pipelines.cli.plan_figures import print_plan
    from bridgelife_pipelines.portfolios.plan import plan_for

    with connect(folder) as connection:
        stage = "plan_portfolios" if options.is_given else "choose_programme"
        published, models, selection = options.choose(connection, state, stage)
        plan = plan_for(models, selection, chosen, dollars, share) | {"is_synthetic": published.is_synthetic}
        if output:
            _save(connection, plan, file_format, output)
    if as_json:
        print(json.dumps(plan, indent=2, allow_nan=False, default=lambda rows: rows.to_dict("records")))
    else:
        print_plan(plan)

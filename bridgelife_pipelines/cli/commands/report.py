"""`bridgelife report`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bridgelife_pipelines.cli import portfolio_options as some
from bridgelife_pipelines.cli.console import err, out, printable
from bridgelife_pipelines.cli.options import HomeOption, StatesOption, parse_dollars, parse_state
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.report.page_names import named_page, page_name
from bridgelife_pipelines.states import STATE_NAMES
from resources.database import connect
from resources.home import Home
from resources.report import stale_states, write_index, write_on_request, write_state


def _portfolio_page(
    home: Home, state: str | None, options: some.PortfolioOptions, dollars: float | None
) -> Path:
    with connect(home) as connection:
        published, models, selection = options.choose(connection, state)
        state = published.state
        if options.name is not None and dollars is None:
            return write_state(home, state).with_name(named_page(state, options.name))

        from bridgelife_pipelines.portfolios.results import portfolio_tables

        label = re.sub(rf"\b{STATE_NAMES[state]}(?=:|$)", "", selection.title, count=1)
        if dollars is not None:
            label += f" at {dollars:.0f}"
            selection = replace(
                selection, portfolio=selection.portfolio.model_copy(update={"yearly_budget_usd": (dollars,)})
            )
        name = page_name(state, label, None if selection.listed is None else sorted(selection.listed))
        return write_on_request(home, connection, state, name, portfolio_tables(models, selection))


def command(
    state: StatesOption = None,
    budget: Annotated[
        str | None,
        typer.Option(metavar="DOLLARS", help="A year's budget, such as 5M, for a page of its own."),
    ] = None,
    home: HomeOption = None,
    county: some.Counties = None,
    owner: some.Owners = None,
    district: some.Districts = None,
    nhs: some.Nhs = None,
    structures: some.Structures = None,
    portfolio: some.Name = None,
) -> None:
    """Write the HTML report, or a page for some of a state's bridges, and print where it is.

    A page is rewritten when its results or the report's code have changed; delete it to force that. A
    refresh deletes the page of a removed state or named portfolio. It does not rewrite one that was made
    with `--budget`, or by choosing bridges here. A page that is left behind says that it is out of date.
    """
    states = list(dict.fromkeys(map(parse_state, state or ())))
    options = some.PortfolioOptions(county, owner, district, nhs, structures, portfolio)
    dollars, folder = None if budget is None else parse_dollars(budget, "--budget"), Home.open(home)
    if options.is_given or dollars is not None:
        if len(states) > 1:
            raise UsageError("a portfolio lies in one state; give one --state")
        out.print(printable(str(_portfolio_page(folder, next(iter(states), None), options, dollars))))
        return
    with connect(folder):  # Without a database, say so before anything is written.
        stale = stale_states(folder)
    for each in states or stale:
        write_state(folder, each)
        if each in stale:
            err.print(f"Wrote the page of {each}.")
    out.print(printable(str(write_index(folder))))

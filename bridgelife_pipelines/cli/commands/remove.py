"""`bridgelife remove`."""

from typing import Annotated

import typer

from bridgelife_pipelines.cli.console import out, printable, year_ranges
from bridgelife_pipelines.cli.options import ConfigOption, HomeOption, parse_state
from bridgelife_pipelines.cli.refreshing import run_refresh
from bridgelife_pipelines.errors import BridgeLifeError
from resources.archive import Archive
from resources.home import Home
from resources.settings import load_settings


def command(
    state: Annotated[str, typer.Argument(help="The state's postal code.")],
    years: Annotated[list[int], typer.Argument(help="The year of each file to remove.")],
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Stop using a wrongly loaded file, and publish without it. The file that it replaced comes back."""
    folder, state = Home.open(home), parse_state(state)
    archive = Archive(folder, load_settings(folder, config).input)
    loaded = archive.sources(state)
    if missing := sorted(set(years) - set(loaded)):
        raise BridgeLifeError(
            f"{state} has no file for {year_ranges(missing)}; it has {year_ranges(loaded) or 'none'}"
        )
    for year in sorted(set(years)):
        out.print(printable(f"Removed {', '.join(archive.remove(state, year))} from {state} {year}."))
    run_refresh(folder, config, download=False)

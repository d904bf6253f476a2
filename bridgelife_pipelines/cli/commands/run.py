"""`bridgelife run`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from bridgelife_pipelines.cli.options import ConfigOption, HomeOption, parse_state
from bridgelife_pipelines.cli.refreshing import run_refresh
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.states import NATION, published_years
from resources.archive import Archive
from resources.home import Home
from resources.settings import load_settings
from resources.warehouse.url import configured_url


def _check_year(year: int, option: str) -> int:
    known = published_years()
    if not known.start <= year <= known.stop:
        raise UsageError(f"{option}: {year} is not an NBI year; they run from {known.start} to {known[-1]}")
    return year


def _parse_years(text: str) -> list[int]:
    years: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{4})(?:\s*-\s*(\d{4}))?\s*", part)
        if not match or match[1] > (match[2] or match[1]):
            raise UsageError(f"--years: {text!r} should read like 2020, 2015-2025 or 2007,2017")
        first, last = (_check_year(int(year), "--years") for year in (match[1], match[2] or match[1]))
        years.update(range(first, last + 1))
    return sorted(years)


def _has_nothing(home: Home, settings: Settings) -> bool:
    """Whether no state is loaded or followed."""
    return not settings.source.states and not Archive(home, settings.input).states()


def command(
    paths: Annotated[
        list[Path] | None, typer.Argument(help="Files, folders or zips. None: ask FHWA.")
    ] = None,
    state: Annotated[
        list[str] | None,
        typer.Option(
            metavar="XX",
            help=f"Only this state, or that of a table with none; repeat for more. {NATION}: all.",
        ),
    ] = None,
    years: Annotated[str | None, typer.Option(metavar="2015-2025", help="Only these years.")] = None,
    year: Annotated[int | None, typer.Option(help="The year of a file that does not say.")] = None,
    offline: Annotated[
        bool, typer.Option("--offline", help="Do not ask FHWA; update what is loaded.")
    ] = False,
    elements: Annotated[
        bool, typer.Option("--elements", help="Also download FHWA's element files, of 2015 to 2025.")
    ] = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Take in NBI files or download them, bring everything up to date, and publish."""
    states = [NATION if text.upper() == NATION else parse_state(text) for text in state or ()]
    chosen_years = _parse_years(years) if years else []
    if year is not None:
        _check_year(year, "--year")
        if not paths:
            raise UsageError("--year names the year of a file; to download a year, use --years")
    if elements and offline:
        raise UsageError("--elements downloads, so it cannot go with --offline; give element files as paths")
    folder = Home.open(home)
    settings = load_settings(folder, config)
    configured_url(settings.warehouse)
    if not paths and not states and _has_nothing(folder, settings):
        if not chosen_years and not settings.asset_classes and not folder.database.exists():
            raise UsageError("nothing is loaded yet: give files, or --state XX to download a state")
        states = [NATION] * bool(chosen_years)
    run_refresh(
        Home.open(home, create=True),
        config,
        paths=[str(path.absolute()) for path in paths or ()],
        states=states,
        years=chosen_years,
        year=year,
        download=not offline,
        elements=elements,
    )

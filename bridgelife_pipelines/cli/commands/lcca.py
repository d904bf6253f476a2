"""`bridgelife lcca`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from bridgelife_pipelines.cli.console import warn
from bridgelife_pipelines.cli.lcca_figures import print_analysis
from bridgelife_pipelines.cli.options import ConfigOption, HomeOption
from bridgelife_pipelines.economics.lcca import analyse
from bridgelife_pipelines.economics.lcca_file import PARTS, LccaFile
from bridgelife_pipelines.errors import BridgeLifeError, UsageError
from resources.home import Home
from resources.life_models import life_model
from resources.settings import load_settings, read_toml


def command(
    file: Annotated[Path, typer.Argument(help="A TOML file of alternatives; see docs/economics.md.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Compare alternatives by life-cycle cost."""
    cases = read_toml(file, LccaFile)
    if not any(getattr(cases, part) for part in PARTS):
        raise UsageError(f"{file}: there is nothing to work out; add one of: {', '.join(PARTS)}")
    rate = load_settings(Home.open(home), config).costs.discount_rate
    try:
        result = analyse(cases, rate, lambda life: life_model(life.model, home, life.threshold, file.parent))
    except BridgeLifeError as error:
        raise type(error)(f"{file}: {error}") from error
    if as_json:
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        print_analysis(result)
    for warning in result["warnings"]:
        warn(warning)

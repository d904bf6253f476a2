"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.states import STATE_NAMES

HomeOption = Annotated[
    Path | None,
    typer.Option("--home", help="Data folder. Default: $BRIDGELIFE_HOME, else ./bridgelife-data."),
]
ConfigOption = Annotated[
    Path | None, typer.Option("--config", help="Settings file. Default: bridgelife.toml in the home.")
]
StatesOption = Annotated[
    list[str] | None, typer.Option("--state", metavar="XX", help="A state's postal code; repeat for more.")
]


def parse_state(text: str) -> str:
    """A postal code, in any case."""
    state = text.strip().upper()
    if state not in STATE_NAMES:
        raise UsageError(f"{text!r} is not a state's postal code, such as MD")
    return state

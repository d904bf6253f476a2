"""The options of the commands that work with a life model."""

from typing import Annotated, Any

import typer

from bridgelife_pipelines.calculator.inputs import Level
from bridgelife_pipelines.errors import UsageError

SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="An input; repeat for more.")
]
ThresholdOption = Annotated[
    str | None, typer.Option(help="The rating, state or measured value at which life ends.")
]
DayFirstOption = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read a date like 01/02/2024.")
]


def date_option(description: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=description)


def parse_level(text: str | None) -> Level | None:
    """A number if it is one, and else the name of a state."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def parse_values(assignments: list[str] | None) -> dict[str, Level]:
    values: dict[str, Level] = {}
    for assignment in assignments or ():
        name, _, text = (part.strip().lower() for part in assignment.partition("="))
        if name in values:
            raise UsageError(f"--set gives {name} twice")
        if not text:
            raise UsageError(
                f"--set takes name=number or name=category, such as adt=5000, not {assignment!r}"
            )
        values[name] = text
    return values

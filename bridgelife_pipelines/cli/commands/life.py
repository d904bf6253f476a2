"""`bridgelife life`."""

import json
from typing import Annotated

import typer

from bridgelife_pipelines.cli.console import out, print_table, printable, warn
from bridgelife_pipelines.cli.life_figures import print_figures
from bridgelife_pipelines.cli.options import HomeOption
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.us_units import in_us_units, us_unit
from resources.home import Home
from resources.life_models import PUBLISHED_MODELS, NamedModel, fitted_model_names, life_model

_FLAG_WORDS = {"true": "1", "yes": "1", "false": "0", "no": "0"}


def _values(assignments: list[str]) -> dict[str, float]:
    values = {}
    for assignment in assignments:
        name, _, text = (part.strip().lower() for part in assignment.partition("="))
        if name in values:
            raise UsageError(f"--set gives {name} twice")
        try:
            values[name] = float(_FLAG_WORDS.get(text, text))
        except ValueError:
            raise UsageError(f"--set takes name=number, such as adt=5000, not {assignment!r}") from None
    return values


def _list_models(home: Home, as_json: bool) -> None:
    published = [
        {
            "model": name,
            "description": model.description,
            "inputs": list(model.inputs) if isinstance(model, Regression) else [],
            "citation": model.citation,
        }
        for name, model in PUBLISHED_MODELS.items()
    ]
    fitted = fitted_model_names(home)
    if as_json:
        rows = [{"model": name, "description": description} for name, description in fitted.items()]
        print(json.dumps([*published, *rows], indent=2))
        return
    out.print("Published models", style="bold")
    for row in published:
        out.print(f"\n{row['model']}\n    {row['description']}\n    Source: {row['citation']}")
        if row["inputs"]:
            out.print(f"    Inputs: {', '.join(row['inputs'])}")
    if fitted:
        print_table(("Model", "Description"), fitted.items(), f"Fitted in {home.root}")
        out.print("Add a design or a family for another fit, as in md-deck-5-current-status-weibull.")


def _print_inputs(model: NamedModel, used: dict[str, float], given: dict[str, float]) -> None:
    specs = model.inputs if isinstance(model, Regression) else {}
    for name, value in used.items():
        meaning = f": {specs[name].description}" if name in specs else ""
        meaning += f", {in_us_units(name, value)}" * bool(us_unit(name)[0])
        out.print(printable(f"  {name} = {value:g}{'' if name in given else ' (default)'}{meaning}"))


def command(
    model: Annotated[
        str | None,
        typer.Argument(help="Such as wisconsin-deck-2016, nchrp713-deck, or md-deck for your own."),
    ] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="An input; repeat for more.")
    ] = None,
    age: Annotated[float | None, typer.Option(help="The age already reached, in years.")] = None,
    rating: Annotated[int | None, typer.Option(help="Today's rating, for a Markov model.")] = None,
    threshold: Annotated[int | None, typer.Option(help="Life ends at this rating or below.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    list_models: Annotated[bool, typer.Option("--list", help="Name the models and their inputs.")] = False,
    home: HomeOption = None,
) -> None:
    """Work out service life from a published or a fitted model."""
    if list_models:
        _list_models(Home.open(home), as_json)
        return
    if model is None:
        raise UsageError("name a model, such as wisconsin-deck-2016; `bridgelife life --list` names them all")
    found, values = life_model(model, home, threshold), _values(assignments or [])
    answer = found.life(values, age, rating, threshold)
    if as_json:
        source = {"model": model, "description": found.description, "citation": found.citation}
        print(json.dumps(source | answer, indent=2, allow_nan=False))
    else:
        out.print(printable(found.description), style="bold")
        out.print(f"Source: {found.citation}")
        _print_inputs(found, answer["inputs"], values)
        state = ", ".join(f"{name} {n:g}" for name, n in (("age", age), ("rating", rating)) if n is not None)
        print_figures(answer, f"From new, and at {state}" if state else "Life")
    for warning in answer["warnings"]:
        warn(warning)

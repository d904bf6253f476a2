"""`bridgelife life`."""

import json
from collections.abc import Collection
from typing import Annotated

import typer

from bridgelife_pipelines.calculator.answers import NamedModel
from bridgelife_pipelines.cli.console import out, print_table, printable, warn
from bridgelife_pipelines.cli.life_figures import print_figures
from bridgelife_pipelines.cli.model_options import SetOption, ThresholdOption, parse_level, parse_values
from bridgelife_pipelines.cli.options import HomeOption
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.us_units import in_us_units, us_unit
from resources.home import Home
from resources.life_models import PUBLISHED_MODELS, fitted_model_names, life_model


def _list_models(home: Home, as_json: bool) -> None:
    published = [
        {
            "model": name,
            "description": model.description,
            "inputs": list(model.inputs),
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


def _print_inputs(model: NamedModel, used: dict[str, float], given: Collection[str]) -> None:
    for name, value in used.items():
        meaning = f": {spec.description}" if (spec := model.inputs.get(name)) and spec.description else ""
        meaning += f", {in_us_units(name, value)}" * bool(us_unit(name)[0])
        out.print(
            printable(
                f"  {name} = {value:g}{'' if name.partition('=')[0] in given else ' (default)'}{meaning}"
            )
        )


def command(
    model: Annotated[
        str | None,
        typer.Argument(
            help="Such as wisconsin-deck-2016, nchrp713-deck, md-deck, or a file from `fit --save`."
        ),
    ] = None,
    assignments: SetOption = None,
    age: Annotated[float | None, typer.Option(help="The age already reached, in years.")] = None,
    rating: Annotated[
        str | None, typer.Option(help="Today's rating or state for a Markov model, or value for a curve.")
    ] = None,
    threshold: ThresholdOption = None,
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
    end, values = parse_level(threshold), parse_values(assignments)
    found = life_model(model, home, end)
    answer = found.life(values, age, parse_level(rating), end)
    if as_json:
        source = {"model": model, "description": found.description, "citation": found.citation}
        print(json.dumps(source | answer, indent=2, allow_nan=False))
    else:
        out.print(printable(found.description), style="bold")
        out.print(printable(f"Source: {found.citation}"))
        _print_inputs(found, answer["inputs"], values)
        state = ", ".join(
            filter(None, ["" if age is None else f"age {age:g}", rating and f"rating {rating}"])
        )
        print_figures(answer, f"From new, and at {state}" if state else "Life")
    for warning in answer["warnings"]:
        warn(warning)

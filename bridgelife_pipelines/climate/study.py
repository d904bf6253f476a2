"""One asset under any regression: what moves its life, and what the climate scenarios do to it."""

from collections.abc import Mapping
from typing import Any

from bridgelife_pipelines.calculator.answers import finite_or_none
from bridgelife_pipelines.calculator.inputs import Level, as_numbers
from bridgelife_pipelines.climate.change import climate_lives
from bridgelife_pipelines.climate.published_cases import case_of
from bridgelife_pipelines.climate.sensitivity import swings
from bridgelife_pipelines.covariates.noaa import PRECIPITATION, TEMPERATURE
from bridgelife_pipelines.settings.climate import ClimateScenario
from bridgelife_pipelines.survival.calculator import Regression

_UNITS = {TEMPERATURE: "°F", PRECIPITATION: "in"}


def study(
    regression: Regression, values: Mapping[str, Level], scenarios: Mapping[str, ClimateScenario]
) -> dict[str, Any]:
    """The keys of `sensitivity --json`.

    Inputs move as far from the given values as they do in the model's published case; or else over its range.
    """
    case, given = case_of(regression), as_numbers(regression.inputs, values)
    answer = regression.life({name: assumed for name, (_, assumed, _) in case.ranges.items()} | given)
    typical, ranges = answer["inputs"], {}
    for name, spec in regression.inputs.items():
        low, high = min(spec.low, typical[name]), max(spec.high, typical[name])
        if name in case.ranges and not spec.is_flag:
            low, high = (max(typical[name] + end - case.ranges[name][1], 0) for end in case.ranges[name][::2])
        ranges[name] = low, high
    today = {**typical, **case.today, **given}
    climates = climate_lives(regression.model, today, scenarios) if today.keys() & _UNITS.keys() else ()

    def plain(row: Mapping[str, Any]) -> dict[str, Any]:
        return dict(row) | finite_or_none(
            {key: value for key, value in row.items() if not isinstance(value, str | int)}
        )

    return {
        "description": regression.description,
        "citation": regression.citation,
        "inputs": typical,
        "median_life": answer["median_life"],
        "tornado": list(map(plain, swings(regression.model, typical, ranges))),
        "climate_today": ", ".join(
            f"{today[name]:g} {unit}" for name, unit in _UNITS.items() if name in today
        ),
        "climate": list(map(plain, climates)),
        "warnings": answer["warnings"],
    }

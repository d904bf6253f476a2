"""What a life model is told of an asset, and the checks on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from bridgelife_pipelines.errors import UsageError

# A number, or the name of a category or of a condition state.
Level = float | str
FLAGS = {"true": 1, "yes": 1, "y": 1, "false": 0, "no": 0, "n": 0}


@dataclass(frozen=True)
class Input:
    """A covariate, the range that the model rests on, and the value taken if none is given.

    One with a `baseline` is named `column=category`, and flags that category against the baseline.
    """

    description: str
    low: float
    high: float
    default: float | None = None
    is_flag: bool = False
    may_be_negative: bool = False
    baseline: str | None = None


def flag(description: str) -> Input:
    return Input(f"1 if {description}, else 0", 0, 1, default=0, is_flag=True)


def categories(specs: Mapping[str, Input]) -> dict[str, list[str]]:
    """Each column of categories with its values, the baseline first."""
    found: dict[str, list[str]] = {}
    for name, spec in specs.items():
        if spec.baseline is not None:
            column, _, category = name.partition("=")
            found.setdefault(column, [spec.baseline]).append(category)
    return found


def _number(name: str, spec: Input, value: Level) -> float:
    try:
        number = float(FLAGS.get(str(value).lower(), value))
    except ValueError:
        raise UsageError(f"{name} takes a number, not {value!r}") from None
    if spec.is_flag and number not in (0, 1):
        raise UsageError(f"{name} must be 0 or 1, not {number:g}")
    if not math.isfinite(number) or (number < 0 and not spec.may_be_negative):
        raise UsageError(f"{name} cannot be {number:g}")
    return number


def as_numbers(specs: Mapping[str, Input], values: Mapping[str, Level]) -> dict[str, float]:
    """The values, once checked, with each category as its flags."""
    known, numbers = categories(specs), dict[str, float]()
    for name, value in values.items():
        if name in known:
            if (text := " ".join(str(value).casefold().split())) not in known[name]:
                raise UsageError(f"{name} must be one of {', '.join(known[name])}, not {value!r}")
            numbers |= {f"{name}={category}": float(category == text) for category in known[name][1:]}
        elif name not in specs:
            names = ", ".join(dict.fromkeys(each.partition("=")[0] for each in specs)) or "none"
            raise UsageError(f"this model has no input {name!r}; its inputs are: {names}")
        else:
            numbers[name] = _number(name, specs[name], value)
    return numbers


def complete(specs: Mapping[str, Input], values: Mapping[str, Level]) -> tuple[dict[str, float], list[str]]:
    """The values with the defaults filled in, and warnings about them."""
    given = as_numbers(specs, values)
    completed, warnings, missing = {}, [], []
    for name, spec in specs.items():
        value = given.get(name, spec.default)
        if value is None:
            missing.append(f"{name} ({spec.description})")
            continue
        if not spec.low <= value <= spec.high:
            warnings.append(
                f"{name} = {value:g} is outside the range that the model was fitted on "
                f"({spec.low:g} to {spec.high:g})"
            )
        completed[name] = float(value)
    if missing:
        raise UsageError(f"this model needs a value for {', '.join(missing)}")
    return completed, warnings

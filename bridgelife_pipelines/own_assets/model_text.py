"""Writes a fitted model as the TOML of `model_file`, with a comment on each part."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import tomlkit
from scipy.special import expit

from bridgelife_pipelines.calculator.inputs import Input
from bridgelife_pipelines.markov.calculator import ScaleChain
from bridgelife_pipelines.measures.calculator import MeasureModel
from bridgelife_pipelines.own_assets.model_file import FILE_FORMAT, STEP_YEARS, InputKeys, file_order
from bridgelife_pipelines.own_assets.request import OwnModel
from bridgelife_pipelines.survival.calculator import Regression

HEADING = "A BridgeLife life model, for `bridgelife life`, `needs` and `lcca`."

# A key, its value, and the comment above it.
Entry = tuple[str, Any, str]


def _inputs(inputs: Mapping[str, Input]) -> Iterator[Entry]:
    keys = {
        name: {key: value for key in InputKeys.model_fields if (value := getattr(spec, key)) is not None}
        for name, spec in inputs.items()
    }
    if keys:
        yield "inputs", keys, ""


def _lifetime(model: Regression) -> Iterator[Entry]:
    yield "family", model.model.family.name, ""
    yield "covariance", model.model.covariance, "Of the parameters below, in their order."
    yield "parameters", model.model.parameters, "A positive coefficient lengthens life."
    yield from _inputs(model.inputs)


def _markov(model: ScaleChain) -> Iterator[Entry]:
    assert model.rates is not None and model.covariance is not None
    step = next(name for name, years in STEP_YEARS.items() if years == model.chain.step_years)
    order = file_order(model.rates)
    yield "scale", list(model.scale.states), "From best to worst. Life ends at the threshold."
    yield "threshold", model.scale.end, ""
    yield "step", step, ""
    yield (
        "rates",
        np.exp(model.rates.log_rates[:, ::-1]),
        f"Falls a {step} from each state to the next. A row for each 6 {step}s of age; the last goes on.",
    )
    if model.rates.skip_logits.size:
        shares = expit(model.rates.skip_logits[::-1])
        yield (
            "skip_shares",
            shares,
            "Each state falls past the next one at this share of the next one's own rates.",
        )
    yield (
        "covariance",
        model.covariance[np.ix_(order, order)],
        "Of the rates' logarithms, then the shares' logits.",
    )


def _curve(model: MeasureModel) -> Iterator[Entry]:
    curve = model.curve
    yield "measure", model.measure, ""
    yield "threshold", model.threshold, ""
    yield "does_rise", model.does_rise, ""
    yield (
        "is_logged",
        curve.is_logged,
        "The measure, or its natural logarithm, is level + slope × age^exponent.",
    )
    yield "level", curve.levels[0], ""
    yield "slope", curve.slopes[0], ""
    yield "exponent", curve.exponent, ""
    yield "scatter", curve.scatter, "The covariance of single assets' levels and slopes."
    yield "noise", curve.noise, "The variance of one measurement's error."
    yield (
        "covariance",
        model.covariance,
        "Of the level and its effects, the slope and its effects, and ln(exponent) unless 0.",
    )
    if curve.covariates:
        effects = dict(zip(curve.covariates, np.c_[curve.levels, curve.slopes][1:].tolist(), strict=True))
        yield "effects", effects, "What one unit of each covariate adds to the level and to the slope."
    yield from _inputs(model.inputs)


def model_text(model: OwnModel) -> str:
    """Numbers keep all their digits, so that the file answers as the fit did."""
    if isinstance(model, Regression):
        kind, own = "lifetime", _lifetime(model)
    elif isinstance(model, ScaleChain):
        kind, own = "markov", _markov(model)
    else:
        kind, own = "curve", _curve(model)
    entries: list[Entry] = [
        ("format", FILE_FORMAT, HEADING),
        ("kind", kind, ""),
        ("description", model.description, ""),
        ("source", model.citation, ""),
        ("cautions", list(model.cautions), ""),
    ]
    if 0 < model.oldest_age < math.inf:
        entries.append(("oldest_age_years", model.oldest_age, ""))
    parts = []
    for key, value, comment in [*entries, *own]:
        item = tomlkit.item(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)
        if isinstance(value, np.ndarray) and value.ndim == 2:
            item.multiline(True)
        gap = "\n" * bool(comment or isinstance(value, dict))
        parts.append(gap + f"# {comment}\n" * bool(comment) + tomlkit.dumps({key: item}))
    return "".join(parts).lstrip()

"""Fits the Markov chain of a user's inspections by each method, and describes it."""

from typing import Any

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.answers import finite_or_none
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.markov.average_curve import average_curve_matrices
from bridgelife_pipelines.markov.calculator import ScaleChain
from bridgelife_pipelines.markov.chain import AGE_TO
from bridgelife_pipelines.markov.chain_life import ChainLife
from bridgelife_pipelines.markov.estimation import MAXIMUM_LIKELIHOOD
from bridgelife_pipelines.markov.own_scale import OwnChain, fit_own_chain
from bridgelife_pipelines.markov.scale import Scale
from bridgelife_pipelines.own_assets.inspections import Inspections, read_inspections
from bridgelife_pipelines.own_assets.request import FitRequest, Fitted
from bridgelife_pipelines.survival.fit_summary import FEW_EVENTS
from bridgelife_pipelines.tabular import TextTable


def band_ages(chain: ChainLife) -> list[tuple[float, float | None]]:
    """The ages at which each band starts and ends, in years. The last has no end."""
    ends = (AGE_TO[: len(chain.matrices) - 1] * chain.step_years).tolist()
    return list(zip([0.0, *ends], [*ends, None], strict=True))


def method_summary(method: str, chain: ChainLife) -> dict[str, Any]:
    """A chain's life from new, and its matrices with the best state first."""
    bands = [
        {"age_from_years": start, "age_to_years": end, "matrix": matrix[::-1, ::-1].tolist()}
        for (start, end), matrix in zip(band_ages(chain), chain.matrices, strict=True)
    ]
    return {"method": method, **finite_or_none(chain.from_new()), "bands": bands}


def _report_methods(own: OwnChain, found: Inspections, notes: list[str]) -> dict[str, Floats]:
    aged = found.visits.dropna(subset="age")
    drops = 1 - own.fit.rates.matrices[0].diagonal()
    by_curve = average_curve_matrices(
        aged["age"].to_numpy() / own.step_years, aged["rating"].to_numpy(), drops
    )
    methods = {}
    for method, matrices, need in (
        ("nchrp713", own.frequency_matrices(), "pairs of inspections that start in each state"),
        ("average_curve", by_curve, "assets of several known ages"),
    ):
        if matrices is None:
            notes.append(f"the method {method} is left out, since it needs {need}")
        else:
            methods[method] = matrices
    return methods


def _rates(own: OwnChain, scale: Scale) -> list[dict[str, Any]]:
    """The yearly rate of falling from each state to the next, by age band."""
    rates = np.exp(own.fit.rates.log_rates) / own.step_years
    errors = rates * np.sqrt(own.fit.covariance.diagonal()[: rates.size]).reshape(rates.shape)
    return [
        {
            "age_from_years": start,
            "state": scale.name(i + 1),
            "rate": rates[band, i],
            "standard_error": errors[band, i],
        }
        for band, (start, _) in enumerate(band_ages(ChainLife(own.fit.rates.matrices, 0, own.step_years)))
        for i in reversed(range(scale.top))
    ]


def _thin_states(own: OwnChain, scale: Scale) -> list[str]:
    start, end = own.pairs["from_rating"], own.pairs["to_rating"]
    falls = {rating: ((start >= rating) & (end < rating)).sum() for rating in range(1, scale.top + 1)}
    rating = min(falls, key=falls.__getitem__)
    doubt = f"only {falls[rating]} assets fell below {scale.name(rating)}, so the intervals are rough"
    return [doubt] * int(falls[rating] < FEW_EVENTS)


def fit_inspections(table: TextTable, request: FitRequest) -> Fitted:
    """The panel likelihood gives the model. The report's methods stand beside it."""
    notes: list[str] = []
    found = read_inspections(table, request, notes)
    scale, ages = found.scale, found.visits["age"].dropna()
    try:
        own = fit_own_chain(found.pairs, scale.top)
    except BridgeLifeError as error:
        raise BridgeLifeError(f"{table.source}: {error}") from error
    if lacking := len(found.pairs) - len(own.pairs):
        notes.append(f"the rates depend on age, so {lacking:,} pairs of unknown age are left out")
    model = ScaleChain(
        f"Markov chain of {', '.join(scale.states[: scale.top])} and {scale.end}, to {scale.end}",
        f"Fitted to {len(own.pairs):,} pairs of inspections in {request.path.name}",
        scale,
        ChainLife(own.fit.rates.matrices, 0, own.step_years),
        own.fit.rates,
        own.fit.covariance,
        float(ages.quantile(0.99)) if len(ages) > len(found.visits) / 2 else np.inf,
        (*found.cautions, *_thin_states(own, scale)),
    )
    methods = {MAXIMUM_LIKELIHOOD: model.chain.matrices} | _report_methods(own, found, notes)
    summary = {
        "kind": "markov",
        "status": "ok",
        "reason": None,
        "scale": list(scale.states[: scale.top + 1]),
        "step_years": own.step_years,
        "asset_count": found.visits["asset"].nunique(),
        "sample_size": len(own.pairs),
        "log_likelihood": own.fit.log_likelihood,
        "has_skips": bool(own.fit.rates.skip_logits.size),
        "rates": _rates(own, scale),
        "methods": [
            method_summary(name, ChainLife(each, 0, own.step_years)) for name, each in methods.items()
        ],
        "warnings": notes,
    }
    return Fitted(summary, model)

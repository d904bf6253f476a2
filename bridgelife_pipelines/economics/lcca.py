"""Answers each part of an lcca file. The result is what `bridgelife lcca --json` prints."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import LinearConstraint

from bridgelife_pipelines.calculator.answers import NamedModel
from bridgelife_pipelines.costs.interest import FACTORS
from bridgelife_pipelines.economics.binary import minimise_binary
from bridgelife_pipelines.economics.comparison import Result, compare
from bridgelife_pipelines.economics.condition_curve import ConditionCurve
from bridgelife_pipelines.economics.corridor import synchronise
from bridgelife_pipelines.economics.lcca_file import Budget, Equivalence, Jump, LccaFile, ModelLife, Selection
from bridgelife_pipelines.economics.model_lives import model_lives
from bridgelife_pipelines.errors import BridgeLifeError

FindModel = Callable[[ModelLife], NamedModel]

_MOST_NODES = 100_000


def _alternatives(file: LccaFile, rate: float, find: FindModel) -> Result:
    sources: list[Result] = []
    lives, warnings = [], []
    for profile in file.alternative:
        if profile.life is None:
            lives.append(np.array([profile.life_years], float))
            sources.append({"life_model": None, "life_inputs": None, "life_citation": None})
            continue
        try:
            model = find(profile.life)
            life, inputs, doubts = model_lives(model, profile.life)
        except BridgeLifeError as error:
            raise type(error)(f"the life of alternative {profile.name!r}: {error}") from error
        lives.append(life)
        sources.append(
            {"life_model": profile.life.model, "life_inputs": inputs, "life_citation": model.citation}
        )
        warnings += [f"{profile.name}: {doubt}" for doubt in doubts]
    result = compare(
        file.alternative, lives, rate, period=file.analysis_years, is_shared=file.lives == "shared"
    )
    rows = [row | source for row, source in zip(result["alternatives"], sources, strict=True)]
    return result | {"alternatives": rows, "warnings": warnings}


def _equivalents(case: Equivalence, file_rate: float) -> Result:
    rate = file_rate if case.discount_rate is None else case.discount_rate
    amounts = {
        f"{sought}_usd": case.amount_usd
        * (1 if sought == case.given else float(FACTORS[sought, case.given](rate, case.years)))
        for sought in ("present", "annual", "future")
    }
    return {"name": case.name, "years": case.years, "discount_rate": rate, **amounts}


def _jump(case: Jump) -> Result:
    curve = ConditionCurve(case.new_condition, case.slope, case.exponent)
    before, after, ratio = case.condition, case.condition + case.jump, case.deterioration_ratio
    return {
        "name": case.name,
        "treatment_life_years": curve.treatment_life(before, after, ratio),
        "life_extension_years": curve.life_extension(before, after, case.threshold, ratio),
    }


def _selection(case: Selection) -> Result:
    """NCHRP 713, section 4.2.3: a program of one year, with one treatment for each project."""
    utility, cost = np.array([[project.utility, project.cost_usd] for project in case.project], float).T
    # Whole cents add up exactly.
    cents, budget = np.rint(100 * cost), np.rint(100 * case.budget_usd)
    within = LinearConstraint(cents, ub=budget)
    best = minimise_binary(
        -utility / (utility.max() or 1) * 1e4, [within], mip_rel_gap=0, node_limit=_MOST_NODES
    )
    is_chosen = (best.x > 0.5) & (utility > 0)
    return {
        "budget_usd": case.budget_usd,
        "cost_usd": float(cents[is_chosen].sum() / 100),
        "utility": float(utility[is_chosen].sum()),
        "optimality_gap": float(best.mip_gap),
        "projects": [case.project[i].name for i in np.flatnonzero(is_chosen)],
    }


def _budget(case: Budget) -> list[Result]:
    """NCHRP 713, section 4.2.4: the undiscounted cost of the lives that end within each horizon."""
    due = {years: [a for a in case.asset if a.remaining_life_years <= years] for years in case.horizons_years}
    return [
        {
            "horizon_years": years,
            "cost_usd": sum(a.cost_usd for a in assets),
            "assets": [a.name for a in assets],
        }
        for years, assets in due.items()
    ]


def analyse(file: LccaFile, default_rate: float, find: FindModel) -> Result:
    """A key for each part that the file has."""
    rate = default_rate if file.discount_rate is None else file.discount_rate
    result: Result = {
        "title": file.title,
        "discount_rate": rate,
        "price_year": file.price_year,
        "warnings": [],
    }
    if file.alternative:
        result |= _alternatives(file, rate, find)
    if file.equivalence:
        result["equivalences"] = [_equivalents(case, rate) for case in file.equivalence]
    if file.jump:
        result["jumps"] = [_jump(case) for case in file.jump]
    if file.corridor:
        result["corridor"] = synchronise(file.corridor, rate)
    if file.selection:
        result["selection"] = _selection(file.selection)
    if file.budget:
        result["budget"] = _budget(file.budget)
    return result

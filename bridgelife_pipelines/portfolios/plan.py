"""The program of a state or a portfolio at any budget, with what it rests on."""

from typing import Any

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.portfolios.models import StateModels
from bridgelife_pipelines.portfolios.selection import Selection
from bridgelife_pipelines.programme.budgets import Budget
from bridgelife_pipelines.programme.results import basis_of, funded, left_out, lumpiness
from bridgelife_pipelines.programme.what_if import what_if
from bridgelife_pipelines.tables.history import SCOPE_NOTE

UNTESTED = "The models are the whole state’s, and have no track record on these bridges alone."


def plan_for(
    models: StateModels, selection: Selection, strategy: str, dollars: float | None, target: float | None
) -> dict[str, Any]:
    """The answer of `what_if`, and the facts that hold at any budget."""
    bridges, years = selection.members(models.bridges), models.settings.programme.years
    prospects, budget = models.prospects(bridges), models.budget(selection.portfolio, bridges)
    if dollars is not None or (target is not None and budget is None):
        budget = Budget.of([dollars or 0], years, "given")
    if isinstance(found := funded(bridges, prospects, models.committed(bridges), budget), str):
        raise BridgeLifeError(f"there can be no plan for {selection.title}: {found}")
    (funding, budget), kept = found, prospects.bridges
    excluded, is_part = len(bridges) - len(kept), len(bridges) < len(models.bridges)
    notes = models.tables.read("stage_notes")
    covered, notes = (
        notes.loc[notes["subject"] == SCOPE_NOTE, "reason"],
        notes.query("stage == 'choose_programme'"),
    )
    own = [UNTESTED, *left_out(excluded, len(bridges))] * is_part
    own += lumpiness(len(kept))
    return {
        "state": models.tables.state,
        "title": selection.title + (" (part)" if len(covered) and not is_part else ""),
        "bridge_count": len(kept),
        "excluded_bridge_count": excluded,
        "budget_basis": budget.basis if dollars is None and target is None else None,
        **basis_of(prospects),
        "past_yearly_cost_usd": funding.known_past_spending,
        "notes": [*covered, *own, *notes.loc[~(is_part & (notes["subject"] == "programme")), "reason"]],
        "warnings": selection.remarks(models.bridges),
        **what_if(funding, strategy, budget.amounts.mean(), target),
    }

"""The program of a state or a portfolio at any budget, with what it rests on."""

from typing import Any

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.portfolios.models import StateModels
from bridgelife_pipelines.portfolios.selection import Selection
from bridgelife_pipelines.programme.network import Network, obstacle, usable
from bridgelife_pipelines.programme.results import basis_of, left_out, lumpiness
from bridgelife_pipelines.programme.what_if import what_if

UNTESTED = "The models are the whole state’s, and have no track record on these bridges alone."


def plan_for(
    models: StateModels, selection: Selection, dollars: float | None, target: float | None
) -> dict[str, Any]:
    """The answer of `what_if`, and the facts that hold at any budget."""
    bridges, settings, prices = selection.members(models.bridges), models.settings.programme, models.prices
    if reason := obstacle(bridges, settings, prices):
        raise BridgeLifeError(f"there can be no plan for {selection.title}: {reason}")
    kept, (budget, rule) = usable(bridges), models.budget(selection.portfolio, bridges)
    network = Network.of(kept, models.decline, models.year, models.committed(kept), settings, prices)
    excluded, is_part = len(bridges) - len(kept), len(bridges) < len(models.bridges)
    notes = models.tables.read("stage_notes").query("stage == 'choose_programme'")
    own = [UNTESTED, *left_out(excluded, len(bridges))] * is_part
    own += lumpiness(len(kept)) * (target is not None)
    return {
        "state": models.tables.state,
        "title": selection.title,
        "bridge_count": len(kept),
        "excluded_bridge_count": excluded,
        "budget_basis": rule if dollars is None and target is None else None,
        **basis_of(models.decline, settings, prices),
        "notes": [*own, *notes.loc[~(is_part & (notes["subject"] == "programme")), "reason"]],
        "warnings": selection.remarks(models.bridges),
        **what_if(network, budget, dollars, target),
    }

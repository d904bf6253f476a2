"""The stage that ranks each bridge's risk."""

from assets.engine.stage import Frames, Inputs, stage
from bridgelife_pipelines.risk.bridge_risk import RISK_COLUMNS, bridge_risk


@stage(
    group="forecast",
    reads=["bridge_remaining_life", "bridges"],
    writes=["bridge_risk"],
    settings=["risk", "costs"],
)
def rank_bridge_risk(inputs: Inputs) -> Frames:
    lives, bridges = inputs.read("bridge_remaining_life"), inputs.read("bridges", RISK_COLUMNS)
    rows = bridge_risk(lives, bridges, inputs.settings.risk, inputs.settings.costs)
    if (rows["consequence_basis"] == "unknown").any():
        reason = "The file has no deck areas and no detours, so the rank follows the probability alone."
        inputs.note("bridge_risk", "fallback", reason)
    return {"bridge_risk": rows}

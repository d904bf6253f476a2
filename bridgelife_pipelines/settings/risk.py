"""The `[risk]` section of the settings file."""

from pydantic import Field

from bridgelife_pipelines.settings.section import Section


class RiskSettings(Section):
    """Each bridge's consequence and rank. The defaults are planning placeholders."""

    closure_days: float = Field(
        90, ge=0, le=3650, description="Days that traffic is detoured when a bridge has to be replaced."
    )
    detour_usd_per_vehicle_km: float = Field(
        0.75, ge=0, le=1000, description="Running cost and time of one car on one kilometer of detour."
    )
    detour_usd_per_truck_km: float = Field(
        1.15, ge=0, le=1000, description="The same of one truck. Item 109 gives the trucks' share."
    )
    longest_detour_km: float = Field(
        50,
        ge=0,
        le=1000,
        description="Longer detours count as this long, and so does a bridge that has none.",
    )
    scour_critical_factor: float = Field(
        1.5, ge=1, le=100, description="Multiplies the risk score of a scour-critical bridge."
    )
    load_posted_factor: float = Field(
        1.25, ge=1, le=100, description="Multiplies the risk score of a bridge posted for load."
    )

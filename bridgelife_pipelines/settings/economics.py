"""The `[economics]` section of the settings file."""

from pydantic import Field

from bridgelife_pipelines.settings.section import Probability, Section


class EconomicsSettings(Section):
    """Life extension and asset value."""

    threshold: int = Field(4, ge=3, le=6, description="A life extension is counted to this rating.")
    fewest_treatments: int = Field(
        20, ge=2, description="A group with fewer treatments in the state's history gets no estimate."
    )
    deterioration_ratio: float = Field(
        1.0,
        ge=0.1,
        le=10,
        description="In performance_jumps, the pace of deterioration after the work over the pace before it.",
    )
    service_life_years: float | None = Field(
        None,
        ge=1,
        le=500,
        description="One service life for depreciating every bridge. "
        "Unset: each bridge's age plus its median remaining life.",
    )
    salvage_share: Probability = Field(
        0.0, description="Share of the replacement cost that a bridge is worth at the end of its life."
    )

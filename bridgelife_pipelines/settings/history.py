"""The `[history]` section of the settings file."""

from pydantic import Field

from bridgelife_pipelines.settings.section import Section


class HistorySettings(Section):
    """Linking bridges across years."""

    late_entry_years: int = Field(
        3,
        ge=0,
        le=20,
        description="How many years late a file may report a replacement or a reconstruction. "
        "An older year that newly appears is taken as a correction, and starts no new life.",
    )

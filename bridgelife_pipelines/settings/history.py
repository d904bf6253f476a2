"""The `[history]` section of the settings file."""

from pydantic import Field

from bridgelife_pipelines.settings.section import InputPath, Probability, Section


class HistorySettings(Section):
    """Linking bridges across years."""

    crosswalk_file: InputPath | None = Field(
        None,
        description="Table of renumbered bridges, with the columns state, old_structure_number, "
        "new_structure_number and, optionally, the year of the first file with the new number.",
    )
    match_attributes: bool = Field(
        True,
        description="Link bridges whose number changed by place, description, year built and geometry, "
        "where the match is unambiguous.",
    )
    minimum_match_rate: Probability = Field(
        0.9, description="Warn when a file holds less than this share of the previous file's bridges."
    )
    late_entry_years: int = Field(
        3,
        ge=0,
        le=20,
        description="How many years late a file may report a replacement or a reconstruction. "
        "An older year that newly appears is taken as a correction, and starts no new life.",
    )

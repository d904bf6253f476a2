"""The `[input]` section of the settings file."""

from typing import Annotated

from pydantic import Field

from bridgelife_pipelines.settings.section import Section


class InputSettings(Section):
    """Reading source files."""

    columns: dict[str, Annotated[str, Field(coerce_numbers_to_str=True)]] = Field(
        {},
        description="What a table's own columns are: an item's number or a known name, with any unit, as in "
        '`"Len" = "49 (ft)"`. An empty value leaves a column out. It applies when a file is given.',
    )
    max_damaged_share: float = Field(
        0.05, ge=0, le=1, description="A state-year with a larger share of damaged rows fails its check."
    )
    max_file_mb: float = Field(
        2000, gt=0, le=1e6, description="Largest file or zip member, in MB. The national file has about 300."
    )
    max_zip_mb: float = Field(20_000, gt=0, le=1e7, description="Most that one zip may expand to, in MB.")
    max_zip_ratio: float = Field(
        200,
        ge=1,
        description="Most that a zip of over 10 MB of data may expand by. NBI files reach about 10.",
    )
    max_line_bytes: int = Field(
        100_000, ge=1000, le=100_000_000, description="Longest line of a table. FHWA's have about 500 bytes."
    )

    @property
    def max_file_bytes(self) -> int:
        return int(self.max_file_mb * 1e6)

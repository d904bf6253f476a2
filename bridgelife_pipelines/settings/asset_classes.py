"""The `[asset_classes.NAME]` sections of the settings file."""

import datetime
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from bridgelife_pipelines.settings.section import InputPath, ScaleState, Section, listed

AssetClassName = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_-]{0,39}$")]

_SOURCES = ("records_file", "model", "model_file")
# The keys that mean something only beside another.
_NEEDS = {
    **dict.fromkeys(("scale", "measure", "family", "covariates", "since"), "records_file"),
    "unit_cost_usd": "inventory_file",
}


class AssetClass(Section):
    """Assets of your own, such as signs, under a name in lower case, as in [asset_classes.signs].

    Give one of records_file, model and model_file. The other keys are the options of `fit` and `needs`.
    """

    records_file: InputPath | None = Field(None, description="Lifetimes, inspections or measurements to fit.")
    model: str | None = Field(None, description="A published model, such as nchrp713-sign.")
    model_file: InputPath | None = Field(None, description="A model that `bridgelife fit --save` wrote.")
    inventory_file: InputPath | None = Field(None, description="Today's assets. Unset: lives, and no needs.")
    scale: tuple[ScaleState, ...] = Field((), description="The condition states, from best to worst.")
    measure: str | None = Field(None, description="The column of a continuous measure, such as iri.")
    threshold: ScaleState | None = Field(
        None, description="The state or the measured value at which life ends."
    )
    family: str | None = Field(
        None, description="The distribution of lives, or the curve's form. Unset: the best."
    )
    covariates: Annotated[tuple[str, ...], BeforeValidator(listed)] = Field(
        (), description="Columns that lives or the measure depend on."
    )
    set: dict[str, ScaleState] = Field({}, description="The model's inputs, for the assets that give none.")
    unit_cost_usd: float | None = Field(None, ge=0, le=1e12, description="For the assets that give no cost.")
    as_of: datetime.date | None = Field(
        None, description="When the records end and the needs start. Unset: each file's latest date."
    )
    since: datetime.date | None = Field(
        None, description="Assets removed before this are not in the lifetimes."
    )
    day_first: bool | None = Field(None, description="How to read a date like 01/02/2024.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if sum(getattr(self, key) is not None for key in _SOURCES) != 1:
            raise ValueError(f"give exactly one of {', '.join(_SOURCES)}")
        for key, other in _NEEDS.items():
            if getattr(self, key) not in (None, ()) and getattr(self, other) is None:
                raise ValueError(f"{key} has no effect without {other}")
        for path in (self.records_file, self.model_file, self.inventory_file):
            if path and path.is_dir():
                raise ValueError(f"{path} is a folder")
        return self

"""What all sections of the settings file have in common."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


class Section(BaseModel):
    """A table of the settings file. Each field has a default and a description, which the manual prints."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _existing(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    path = (folder / path.expanduser()).resolve()
    if not path.exists():
        raise ValueError(f"{path} does not exist")
    return path


# Relative to the settings file. Its content is part of the fingerprint of each stage that reads the section.
InputPath = Annotated[Path, AfterValidator(_existing)]
Probability = Annotated[float, Field(ge=0, le=1)]

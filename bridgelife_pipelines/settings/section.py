"""What all sections of the settings file have in common."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo

from bridgelife_pipelines.states import STATE_NAMES


class Section(BaseModel):
    """A table of the settings file. Each field has a default and a description, which the manual prints."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _existing(path: Path, info: ValidationInfo) -> Path:
    context = info.context or {}
    if context.get("is_published"):  # What the file held is in the tables, and it may since have moved.
        return path
    folder = context.get("folder", Path.cwd())
    try:
        path = (folder / path.expanduser()).resolve()
        if not path.exists():
            raise ValueError(f"{path} does not exist")
    except (RuntimeError, OSError) as error:  # An unknown ~user, a loop of links, or too long a name.
        raise ValueError(f"{str(path)[:200]} cannot be found: {getattr(error, 'strerror', error)}") from error
    return path


def _postal_code(code: str) -> str:
    if code not in STATE_NAMES:
        raise ValueError("not a state's postal code in capitals, such as MD")
    return code


def listed(value: object) -> list | tuple:
    """One value stands for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


# Relative to the settings file. Its content is part of the fingerprint of each stage that reads the section.
InputPath = Annotated[Path, AfterValidator(_existing)]
# A state's name or number, or a measured value.
ScaleState = float | str
Probability = Annotated[float, Field(ge=0, le=1)]
PostalCode = Annotated[str, AfterValidator(_postal_code)]

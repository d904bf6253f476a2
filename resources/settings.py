"""Reads the settings file."""

import os
import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.settings import Settings
from resources.home import Home

CONFIG_VARIABLE = "BRIDGELIFE_CONFIG"

Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: Path, model: type[Model]) -> Model:
    """A TOML file as `model`, or an error that names the file and each wrong key."""
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise UsageError(f"{path}: not UTF-8 text; save it as UTF-8") from error
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: {error}") from error
    try:
        return model.model_validate(values, context={"folder": path.resolve().parent})
    except ValidationError as error:
        problems = (
            f"{'.'.join(map(str, problem['loc']))}: "
            + ("unknown key" if problem["type"] == "extra_forbidden" else problem["msg"])
            for problem in error.errors()
        )
        # Without the cause, whose text quotes the values, and so may quote a password.
        raise UsageError(f"{path}: {'; '.join(problems)}") from None


def load_settings(home: Home, config: Path | None = None) -> Settings:
    """The settings in `config`, else in $BRIDGELIFE_CONFIG, else in the home's file, else the defaults."""
    if config is None and os.environ.get(CONFIG_VARIABLE):
        config = Path(os.environ[CONFIG_VARIABLE])
    if config is None and not home.settings_file.exists():
        return Settings()
    return read_toml(config or home.settings_file, Settings)

"""Reads the settings file."""

import os
import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.settings import Settings
from resources.home import Home
from resources.toml_problems import problems

CONFIG_VARIABLE = "BRIDGELIFE_CONFIG"

_MOST_MB = 5

Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: Path, model: type[Model]) -> Model:
    """A TOML file as `model`, or an error that names the file and each wrong key."""
    try:
        if path.stat().st_size > _MOST_MB * 1e6:
            raise UsageError(f"{path}: it is larger than the limit of {_MOST_MB} MB")
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise UsageError(f"{path}: not UTF-8 text; save it as UTF-8") from error
    try:
        return model.model_validate(tomllib.loads(text), context={"folder": path.resolve().parent})
    except ValidationError as error:
        # Without the cause, whose text quotes the values, and so may quote a password.
        raise UsageError(f"{path}: {'; '.join(problems(error, text, model))}") from None
    except RecursionError:
        raise UsageError(f"{path}: its tables or lists are nested too deeply") from None
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from error


def _check_columns(path: Path, columns: dict[str, str]) -> None:
    from bridgelife_pipelines.nbi.columns import target_meaning  # It loads Arrow, which few commands need.

    for name, target in columns.items():
        if target_meaning(target) is None:
            raise UsageError(
                f"{path}: input.columns.{name}: {target!r} is no item that BridgeLife reads; give an item's "
                'number or name, such as "58", "DECK_COND_058", "49 (ft)" or "YEAR"'
            )


def load_settings(home: Home, config: Path | None = None) -> Settings:
    """The settings in `config`, else in $BRIDGELIFE_CONFIG, else in the home's file, else the defaults."""
    if config is None and os.environ.get(CONFIG_VARIABLE):
        config = Path(os.environ[CONFIG_VARIABLE])
    if config is None and not home.settings_file.exists():
        return Settings()
    settings = read_toml(config or home.settings_file, Settings)
    if settings.input.columns:
        _check_columns(config or home.settings_file, settings.input.columns)
    return settings

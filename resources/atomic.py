"""Writes that either happen whole or not at all."""

import io
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bridgelife_pipelines.errors import BridgeLifeError

TEMPORARY_SUFFIX = ".partial"


class DamagedError(BridgeLifeError):
    """One of the home's own files cannot be read."""


def replace_durably(finished: Path, path: Path) -> None:
    """Renames a file over another, once its content is on the disk."""
    with finished.open("rb+") as file:
        os.fsync(file.fileno())
    finished.replace(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary path, which takes the place of `path` if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}{TEMPORARY_SUFFIX}")
    try:
        yield temporary
        replace_durably(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def write_json(path: Path, value: Any) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(value, indent=1, sort_keys=True), encoding="utf-8")


def read_json(path: Path | str) -> Any:
    """The file's value, or None where there is no file."""
    try:
        with io.FileIO(path) as file:
            return json.loads(file.readall())
    except FileNotFoundError:
        return None
    except ValueError as error:
        raise DamagedError(f"{path} is damaged; restore it from a backup") from error


def read_cache(path: Path | str) -> Any:
    """The same for a file that can be made again, which is as good as missing when it is damaged."""
    try:
        return read_json(path)
    except DamagedError:
        return None

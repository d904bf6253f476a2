"""Digests of the settings and the files that a result depends on."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

_ENCODER = json.JSONEncoder(sort_keys=True)


def digest(*parts: object) -> str:
    return hashlib.sha256(_ENCODER.encode(parts).encode()).hexdigest()


def content_digest(path: Path) -> str:
    """Covers a file, or every file in a folder."""
    if path.is_dir():
        children = (child for child in sorted(path.iterdir()) if child.name != "__pycache__")
        return digest([(child.name, content_digest(child)) for child in children])
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths(item)


def section_digest(settings: BaseModel, name: str) -> str:
    """Covers a section's values and the content of the files that it names."""
    paths = _paths(settings.model_dump(include={name}))
    return digest(settings.model_dump(mode="json", include={name}), list(map(content_digest, paths)))

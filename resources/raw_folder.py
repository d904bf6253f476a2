"""Where the archive keeps things, and what passes between it and the reading of one file.

Under the home's `raw/` folder, no name comes from a user's file:

    originals/SHA256        each file or zip, byte for byte
    slices/ID.parquet       one file's rows for one state and year, with the layout to read them by
    states/XX.json          the state's `Holding`s of inventory files, oldest first
    elements/XX.json        the same of element files
    seen/ID.json            what was last found at a path, so that an unchanged file is not read again
    unfinished              there while files are being taken in; it names the originals that are being added

Each is written by atomic rename, and after the files that it names. Writers take turns under one lock, so
whoever gets the lock and finds `unfinished` knows that its writer was killed, and clears up.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.states import STATES
from resources.digests import digest
from resources.holdings import Files, Holding

_INDEXES: dict[Files, str] = {"inventory": "states", "elements": "elements"}


@dataclass(frozen=True)
class RawFolder:
    root: Path

    def index(self, state: str, files: Files) -> Path:
        if state not in STATES:
            raise BridgeLifeError(f"{state!r} is not the postal code of a state")
        return self.root / _INDEXES[files] / f"{state}.json"

    def slice(self, slice_id: str) -> Path:
        return self.root / "slices" / f"{slice_id}.parquet"

    def original(self, sha256: str) -> Path:
        return self.root / "originals" / sha256

    def files(self, entry: Holding) -> tuple[Path, Path]:
        return self.slice(entry.slice_id), self.original(entry.sha256)

    def memo(self, path: Path) -> Path:
        return self.root / "seen" / f"{digest(str(path.resolve()))}.json"

    @property
    def unfinished(self) -> Path:
        return self.root / "unfinished"


@dataclass(frozen=True)
class Request:
    """The year of a file that does not say, and the states and years to keep; none stands for all."""

    year: int | None
    states: list[str]
    years: list[int]

    def wants(self, state: str, year: int) -> bool:
        return state in (self.states or [state]) and year in (self.years or [year])


@dataclass(frozen=True)
class Found:
    """What a file or zip member holds, whatever else the home has."""

    source_file: str
    holdings: list[Holding] = field(default_factory=list)
    warnings: Sequence[str] = ()
    error: str | None = None
    columns: str | None = None

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> "Found":
        holdings = [Holding(**entry) for entry in value["holdings"]]
        return cls(value["source_file"], holdings, value["warnings"], value["error"], value["columns"])

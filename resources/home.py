"""The home folder: where things are in it, its format version, and its locks."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from bridgelife_pipelines.errors import BridgeLifeError, UsageError
from bridgelife_pipelines.states import STATES
from resources.atomic import DamagedError, read_json, write_json

FORMAT_VERSION = 1
HOME_VARIABLE = "BRIDGELIFE_HOME"


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def open(cls, path: Path | str | None = None, *, create: bool = False) -> "Home":
        """The home at `path`, or the default one. One in a newer format is refused before any write."""
        named = Path(path or os.environ.get(HOME_VARIABLE) or "bridgelife-data")
        try:
            home = cls(named.expanduser().resolve())
        except RuntimeError as error:
            raise UsageError(f"the home {named} cannot be found: {error}") from error
        if home.root.exists() and not home.root.is_dir():
            raise UsageError(f"the home {home.root} is a file, not a folder")
        marker = home.root / "format.json"
        try:
            recorded = read_json(marker)
            version = None if recorded is None else int(recorded["format_version"])
        except (DamagedError, ValueError, KeyError, TypeError) as error:
            raise BridgeLifeError(f"{marker} does not hold a format version") from error
        if version is not None and version > FORMAT_VERSION:
            raise BridgeLifeError(
                f"{home.root} is in format {version}, and this BridgeLife knows formats up to "
                f"{FORMAT_VERSION}. Nothing was changed; upgrade BridgeLife to open it."
            )
        if create and version is None:
            write_json(marker, {"format_version": FORMAT_VERSION})
        if create:
            home.inbox.mkdir(exist_ok=True)
        return home

    @property
    def raw(self) -> Path:
        """The originals, and the record of which one serves each state and year."""
        return self.root / "raw"

    @property
    def lake(self) -> Path:
        return self.root / "lake"

    @property
    def database(self) -> Path:
        return self.root / "bridgelife.duckdb"

    @property
    def staging(self) -> Path:
        """Where the next database is built."""
        return self.root / "staging"

    @property
    def settings_file(self) -> Path:
        return self.root / "bridgelife.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def downloads(self) -> Path:
        return self.root / "downloads"

    @property
    def report(self) -> Path:
        return self.root / "report"

    @property
    def drafts(self) -> Path:
        """Pages of the report whose results are not yet published."""
        return self.root / "drafts"

    @property
    def dagster(self) -> Path:
        return self.root / "dagster"

    def lock(self, name: str) -> FileLock:
        """A lock across processes, which the system frees when its holder dies.

        The thread that holds it may take it again, as a run does that a step starts.
        """
        (self.root / "locks").mkdir(exist_ok=True)
        return FileLock(self.root / "locks" / f"{name}.lock", is_singleton=True)

    @contextmanager
    def lock_all(self) -> Iterator[None]:
        """Waits until nobody is computing or publishing, and keeps it so."""
        with ExitStack() as locks:
            for name in ("publish", *STATES):
                locks.enter_context(self.lock(name))
            yield

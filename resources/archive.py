"""The source files that a home has taken in, and which one serves each state and year."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bridgelife_pipelines.settings.input import InputSettings
from resources.home import Home


@dataclass(frozen=True)
class Intake:
    """What became of one file or zip member."""

    source_file: str
    partitions: tuple[tuple[str, int], ...] = ()
    row_count: int = 0
    is_new: bool = False
    warnings: tuple[str, ...] = ()
    error: str | None = None


@dataclass(frozen=True)
class Archive:
    home: Home
    settings: InputSettings

    def take_in(
        self,
        path: Path,
        *,
        year: int | None = None,
        states: Collection[str] = (),
        years: Collection[int] = (),
    ) -> list[Intake]:
        """Keeps a file or zip, limited to `states` and `years` where given. A bad file is an `error`."""
        raise NotImplementedError

    def states(self) -> list[str]:
        """The states that have a file."""
        raise NotImplementedError

    def sources(self, state: str) -> dict[int, str]:
        """For each of the state's years in use, a digest that changes when its rows do."""
        raise NotImplementedError

    def describe(self, state: str, year: int) -> pd.DataFrame:
        """The partition's rows of `raw_files`."""
        raise NotImplementedError

    def remove(self, state: str, year: int) -> list[str]:
        """Stops using the file that serves a partition, and names it."""
        raise NotImplementedError

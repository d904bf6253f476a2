"""How a stage is declared, and what it may read while it runs."""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, cast

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings import Settings
from resources.archive import Archive
from resources.holdings import Files
from resources.lake import Lake, Partition

if TYPE_CHECKING:
    import pandas as pd

Frames = Mapping[str, "pd.DataFrame"]
Scope = Literal["state_year", "state", "network"]
# A note's status for a user's file that gave no result. It fails the refresh, but the rest is published.
REFUSED = "refused"
FILES = "your files"


class StageError(BridgeLifeError):
    """A stage could not finish a partition. Where the cause is a bug, a note holds its traceback."""


@dataclass(frozen=True)
class Check:
    """An asset check. `evaluate` gets the stage's validated tables, and returns what is wrong or None.

    A failure of severity `error` blocks the stage's tables and all below them.
    """

    name: str
    table: str
    description: str
    evaluate: Callable[[Frames, Settings], str | None]
    severity: Literal["warn", "error"] = "warn"


@dataclass(frozen=True, eq=False)
class Stage:
    name: str
    group: str
    scope: Scope
    files: Files | None
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    settings: tuple[str, ...]
    checks: tuple[Check, ...]
    compute: Callable[["Inputs"], Frames]
    unless: Callable[["Inputs"], str | None] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker finds it by name."""
        return pkgutil.resolve_name, (f"{self.compute.__module__}:{self.name}",)


def stage(
    *,
    group: str,
    writes: Sequence[str],
    reads: Sequence[str] = (),
    settings: Sequence[str] = (),
    checks: Sequence[Check] = (),
    scope: Scope = "state",
    files: Files | None = "inventory",
    unless: Callable[["Inputs"], str | None] | None = None,
) -> Callable[[Callable[["Inputs"], Frames]], Stage]:
    """Declares a function as a stage. Each table in `writes` becomes an asset.

    The function returns a frame for each of them; `state` and `year` of the partition are filled in.
    It reruns when a table in `reads` or a section in `settings` changes, and can read nothing else.
    It has a partition for each state, or state and year, that has such `files`. A network stage with
    none reads only the files that the settings name, and runs even in a home without a state.
    Where `unless` gives a reason, the function is not called, and the tables are empty.
    The function imports the science itself, so that planning loads none and knows which code it uses.
    """

    def declare(compute: Callable[["Inputs"], Frames]) -> Stage:
        return Stage(
            compute.__name__,
            group,
            scope,
            files,
            tuple(reads),
            tuple(writes),
            tuple(settings),
            tuple(checks),
            compute,
            unless,
        )

    return declare


class _DeclaredSections:
    """Refuses a section that is not in the stage's fingerprint, since a change to it would go unseen."""

    def __init__(self, settings: Settings, stage: Stage) -> None:
        self._settings, self._stage = settings, stage

    def __getattr__(self, name: str) -> object:
        if name not in self._stage.settings:
            raise AttributeError(f"stage {self._stage.name} does not declare the settings section {name}")
        return getattr(self._settings, name)


@dataclass
class Inputs:
    """One partition's view of the lake and the settings, and their fingerprint."""

    stage: Stage
    partition: Partition
    fingerprint: str
    lake: Lake
    archive: Archive
    all_settings: Settings
    years_by_state: Mapping[str, Sequence[int]]
    partitions: Mapping[str, Sequence[Partition]]
    notes: list[dict[str, str]] = field(default_factory=list)
    # What the readers of the user's tables have joined or left out. Each becomes a note on the subject FILES.
    file_notes: list[str] = field(default_factory=list)

    @property
    def settings(self) -> Settings:
        return cast(Settings, _DeclaredSections(self.all_settings, self.stage))

    @property
    def state(self) -> str:
        assert self.partition.state is not None, "a network stage has no state"
        return self.partition.state

    @property
    def year(self) -> int:
        assert self.partition.year is not None, "only a state_year stage has a year"
        return self.partition.year

    @property
    def years(self) -> Sequence[int]:
        """The state's file years, ascending."""
        return self.years_by_state[self.state]

    @property
    def newest_year(self) -> int:
        return self.years[-1]

    def read(
        self, table: str, columns: Sequence[str] | None = None, *, years: Sequence[int] | None = None
    ) -> "pd.DataFrame":
        """The table's rows for this partition; in a network stage, for every state that is up to date.

        `years` picks file years of a table that is partitioned by year.
        """
        if table not in self.stage.reads:
            raise LookupError(f"stage {self.stage.name} does not declare that it reads {table}")
        partitions = [p for p in self.partitions[table] if years is None or p.year in (None, *years)]
        return self.lake.read(table, partitions, columns)

    def note(self, subject: str, status: str, reason: str) -> None:
        """Adds a row to `stage_notes`: what could not be computed, or what stood in for it, and why."""
        self.notes.append({"subject": subject, "status": status, "reason": reason})

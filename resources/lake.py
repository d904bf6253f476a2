"""The Parquet lake: one folder per table, one file per partition, and a stamp for each finished stage.

Only what touches a table's rows loads Arrow, so that planning does not wait for it.
"""

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from resources.atomic import TEMPORARY_SUFFIX, read_json, write_json
from resources.home import Home

if TYPE_CHECKING:
    import pandas as pd


class Partition(NamedTuple):
    """A state and year, a state, or with neither the whole network."""

    state: str | None = None
    year: int | None = None

    def __str__(self) -> str:
        return f"{self.state}-{self.year}" if self.year else self.state or "network"

    @classmethod
    def named(cls, name: str) -> "Partition":
        state, _, year = name.partition("-")
        return cls() if name == "network" else cls(state, int(year) if year else None)


@dataclass(frozen=True)
class Stamp:
    """What a stage made of a partition, and from what. It is written last, so it vouches for the files."""

    fingerprint: str
    row_counts: dict[str, int] = field(default_factory=dict)
    checks: list[dict[str, Any]] = field(default_factory=list)
    notes: list[dict[str, str]] = field(default_factory=list)
    seconds: float = 0.0
    error: str | None = None
    invalid_table: str | None = None


@dataclass(frozen=True)
class Lake:
    home: Home

    @cached_property
    def _root(self) -> str:
        """A national plan looks at 20,000 files, and pathlib would take half of its time."""
        return str(self.home.lake)

    def path(self, table: str, partition: Partition) -> Path:
        return Path(f"{self._root}/{table}/{partition}.parquet")

    def has(self, tables: Iterable[str], partition: Partition) -> bool:
        name = f"{partition}.parquet"
        return all(os.access(f"{self._root}/{table}/{name}", os.F_OK) for table in tables)

    def write(self, table: str, partition: Partition, frame: "pd.DataFrame") -> None:
        """Stores a validated frame."""
        from resources import parquet

        parquet.write(table, self.path(table, partition), frame)

    def read(
        self, table: str, partitions: Iterable[Partition], columns: Sequence[str] | None = None
    ) -> "pd.DataFrame":
        """The partitions' rows, one after another."""
        from resources import parquet

        return parquet.read(table, [self.path(table, partition) for partition in partitions], columns)

    def sweep(self) -> None:
        """Deletes what killed writers left. The caller holds every lock that a writer could."""
        for path in self.home.lake.rglob(f"*{TEMPORARY_SUFFIX}"):
            path.unlink(missing_ok=True)

    def _stamp_path(self, stage: str, partition: Partition) -> str:
        return f"{self._root}/_stamps/{stage}/{partition}.json"

    def stamp(self, stage: str, partition: Partition) -> Stamp | None:
        values = read_json(self._stamp_path(stage, partition))
        return None if values is None else Stamp(**values)

    def write_stamp(self, stage: str, partition: Partition, stamp: Stamp) -> None:
        write_json(Path(self._stamp_path(stage, partition)), asdict(stamp))

    def remove_stamp(self, stage: str, partition: Partition) -> None:
        Path(self._stamp_path(stage, partition)).unlink(missing_ok=True)

    def stamps(self, stage: str) -> dict[Partition, Stamp]:
        """Of every partition that the stage has finished or failed."""
        found = {partition: self.stamp(stage, partition) for partition in self.stamped(stage)}
        return {partition: stamp for partition, stamp in found.items() if stamp}

    def stamped(self, stage: str) -> list[Partition]:
        names = sorted(path.name for path in self.home.lake.glob(f"_stamps/{stage}/*.json"))
        return [Partition.named(name.removesuffix(".json")) for name in names]

    def remove(self, stage: str, tables: Iterable[str], partition: Partition) -> None:
        """Forgets a stage's partition. The stamp goes last, so that a removal that is cut short is found."""
        for table in tables:
            self.path(table, partition).unlink(missing_ok=True)
        self.remove_stamp(stage, partition)

"""The Parquet lake: one folder per table, one file per partition, and a stamp for each finished stage.

Only what touches a table's rows loads Arrow, so that planning does not wait for it.
"""

import os
import zlib
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from resources.atomic import TEMPORARY_SUFFIX, read_cache, write_json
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
    files: dict[str, list[int]] = field(default_factory=dict)  # Each table's size and checksum.


@dataclass(frozen=True)
class Lake:
    home: Home

    @cached_property
    def _root(self) -> str:
        """A national plan looks at 20,000 files, and pathlib would take half of its time."""
        return str(self.home.lake)

    def path(self, table: str, partition: Partition) -> Path:
        return Path(f"{self._root}/{table}/{partition}.parquet")

    def has(self, stage: str, partition: Partition, stamp: Stamp) -> bool:
        """Whether the files are as the stamp found them. Only one that is newer than the stamp is read."""
        name, stamp_path, was_read = f"{partition}.parquet", self._stamp_path(stage, partition), False
        try:
            stamped_at = os.stat(stamp_path).st_mtime_ns  # noqa: PTH116
            for table, seal in stamp.files.items():
                status = os.stat(f"{self._root}/{table}/{name}")  # noqa: PTH116
                was_read |= (is_newer := status.st_mtime_ns > stamped_at)
                if status.st_size != seal[0] or (is_newer and self.seal(table, partition) != seal):
                    return False
        except OSError:
            return False
        if was_read:
            with suppress(OSError):  # A reader may not be allowed to.
                os.utime(stamp_path)
        return bool(stamp.files)

    def write(self, table: str, partition: Partition, frame: "pd.DataFrame") -> None:
        """Stores a validated frame."""
        from resources import parquet

        parquet.write(table, self.path(table, partition), frame)

    def seal(self, table: str, partition: Partition) -> list[int]:
        """The file's size and checksum."""
        data = self.path(table, partition).read_bytes()
        return [len(data), zlib.crc32(data)]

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
        values = read_cache(self._stamp_path(stage, partition))
        return None if values is None else Stamp(**values)

    def write_stamp(self, stage: str, partition: Partition, stamp: Stamp) -> None:
        write_json(Path(self._stamp_path(stage, partition)), asdict(stamp))

    def doubt(self, states: Collection[str | None]) -> None:
        """After a failure, whose cause may be a damaged file: `has` will read these states' files again."""
        for path in self.home.lake.glob("_stamps/*/*.json"):
            if Partition.named(path.stem).state in states:
                with suppress(OSError):
                    os.utime(path, (0, 0))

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

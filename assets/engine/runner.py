"""Brings partitions up to date: works out what is stale, runs the stage, validates, writes, stamps."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

import pandas as pd
from threadpoolctl import ThreadpoolController

from assets.engine import chain
from assets.engine.fingerprints import code_version, digest, section_digest
from assets.engine.stage import Inputs, Stage
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.frames import InvalidTableError, validate
from resources.archive import Archive
from resources.home import Home
from resources.lake import Lake, Partition, Stamp

Freshness = Literal["current", "stale", "failed"]


class StageError(BridgeLifeError):
    """A stage could not finish a partition."""


@dataclass(frozen=True)
class Outcome:
    """A partition that a stage has just computed."""

    stage: Stage
    partition: Partition
    stamp: Stamp
    frames: dict[str, pd.DataFrame]


@cache
def _thread_pools() -> ThreadpoolController:
    chain.stages()  # The controller finds only the libraries that have been imported.
    return ThreadpoolController()


@dataclass
class Runner:
    """Works from the archive as it first sees each state, so make a new one after taking files in."""

    home: Home
    settings: Settings
    _sources: dict[str, dict[int, str]] = field(default_factory=dict)
    _sections: dict[str, str] = field(default_factory=dict)
    _fingerprints: dict[tuple[str, Partition], str] = field(default_factory=dict)

    @property
    def lake(self) -> Lake:
        return Lake(self.home)

    @property
    def archive(self) -> Archive:
        return Archive(self.home, self.settings.input)

    def sources(self, state: str) -> dict[int, str]:
        if state not in self._sources:
            self._sources[state] = dict(sorted(self.archive.sources(state).items()))
        return self._sources[state]

    def partitions(self, stage: Stage, state: str) -> list[Partition]:
        """The partitions of a stage that a state has."""
        if stage.scope == "state_year":
            return [Partition(state, year) for year in self.sources(state)]
        return [Partition(state)] if stage.scope == "state" and self.sources(state) else []

    def work(self, state: str, stages: Sequence[Stage] | None = None) -> list[tuple[Stage, Partition]]:
        """Everything that makes up a state's results, in running order."""
        return [(stage, part) for stage in stages or chain.stages() for part in self.partitions(stage, state)]

    def current_states(self) -> list[str]:
        return [state for state in self.archive.states() if self.state_freshness(state) == "current"]

    def _upstream(self, stage: Stage, partition: Partition) -> list[tuple[Stage, Partition]]:
        if partition.year is not None:
            return [(source, partition) for source in chain.upstream(stage)]
        states = [partition.state] if partition.state else self.current_states()
        pooled = [(source, Partition()) for source in chain.upstream(stage) if source.scope == "network"]
        return pooled + [item for state in states for item in self.work(state, chain.upstream(stage))]

    def fingerprint(self, stage: Stage, partition: Partition) -> str:
        """What the partition should be made from: the code, the stage's settings, and all above it."""
        key = (stage.name, partition)
        if key not in self._fingerprints or stage.scope == "network":
            for name in set(stage.settings) - set(self._sections):
                self._sections[name] = section_digest(getattr(self.settings, name))
            state, year = partition
            self._fingerprints[key] = digest(
                stage.name,
                partition,
                code_version(),
                [self._sections[name] for name in stage.settings],
                self.sources(state)[year] if state and year else None,
                [self.fingerprint(*source) for source in self._upstream(stage, partition)],
            )
        return self._fingerprints[key]

    def freshness(self, stage: Stage, partition: Partition) -> Freshness:
        stamp = self.lake.stamp(stage.name, partition)
        if stamp is None or stamp.fingerprint != self.fingerprint(stage, partition):
            return "stale"
        if stamp.error:
            return "failed"
        return "current" if all(self.lake.path(t, partition).exists() for t in stage.writes) else "stale"

    def state_freshness(self, state: str) -> Freshness:
        found = {self.freshness(*item) for item in self.work(state)}
        return "failed" if "failed" in found else "current" if found == {"current"} else "stale"

    def errors(self, state: str) -> list[str]:
        """Why the state's failed stages failed."""
        failed = (item for item in self.work(state) if self.freshness(*item) == "failed")
        return [str(stamp.error) for stage, part in failed if (stamp := self.lake.stamp(stage.name, part))]

    def bring_up(self, stage: Stage, partition: Partition) -> Iterator[Outcome]:
        """Computes a partition unless it is current, and first whatever it reads that is not.

        The caller holds the state's lock.
        """
        if self.freshness(stage, partition) != "current":
            for source in self._upstream(stage, partition):
                yield from self.bring_up(*source)
            yield self._compute(stage, partition)

    def bring_up_state(self, state: str, stages: Sequence[Stage] | None = None) -> Iterator[Outcome]:
        with self.home.lock(state):
            for year in set(self.lake.stored_years("raw_files", state)) - set(self.sources(state)):
                self.lake.remove(Partition(state, year))
            for item in self.work(state, stages):
                yield from self.bring_up(*item)

    def _compute(self, stage: Stage, partition: Partition) -> Outcome:
        started = time.perf_counter()
        fingerprint = self.fingerprint(stage, partition)
        states = [partition.state] if partition.state else self.current_states()
        years = {s: [partition.year] if partition.year else list(self.sources(s)) for s in states}
        scopes = {table: chain.writers()[table].scope for table in stage.reads}
        inputs = Inputs(stage, partition, self.lake, self.archive, self.settings, years, scopes)
        self.lake.remove_stamp(stage.name, partition)
        try:
            # States fill the cores, and the last digits of a sum depend on the number of BLAS threads.
            with _thread_pools().limit(limits=1):
                computed = stage.compute(inputs)
            keys = {name: value for name, value in partition._asdict().items() if value is not None}
            frames = {t: validate(catalogue()[t], computed[t].assign(**keys)) for t in stage.writes}
            checks = [
                {"name": check.name, "problem": check.evaluate(frames, inputs.settings)}
                for check in stage.checks
            ]
            for table, frame in frames.items():
                self.lake.write(table, partition, frame)
        except Exception as error:
            is_plain = isinstance(error, BridgeLifeError | OSError)
            cause = str(error) if is_plain else f"{type(error).__name__}: {error}"
            message = f"{partition}, stage {stage.name}: {cause}"
            invalid = error.table if isinstance(error, InvalidTableError) else None
            with suppress(OSError):  # On a full disk, the missing stamp says enough.
                self.lake.write_stamp(
                    stage.name, partition, Stamp(fingerprint, error=message, invalid_table=invalid)
                )
            raise StageError(message) from error
        counts = {table: len(frame) for table, frame in frames.items()}
        stamp = Stamp(fingerprint, counts, checks, inputs.notes, time.perf_counter() - started)
        self.lake.write_stamp(stage.name, partition, stamp)
        return Outcome(stage, partition, stamp, frames)

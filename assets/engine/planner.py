"""The planner: what each partition should be made from, and so which ones are stale. It runs nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

from assets.engine import chain
from assets.engine.stage import Inputs, Stage
from assets.engine.versions import code_version
from bridgelife_pipelines.settings import Settings
from resources.archive import Archive
from resources.digests import digest, section_digest
from resources.holdings import Files
from resources.home import Home
from resources.lake import Lake, Partition

Freshness = Literal["current", "stale", "failed"]
Work = tuple[Stage, Partition]


@dataclass
class Planner:
    """Works from the archive as it first sees each state, so make a new one after taking files in."""

    settings: Settings
    archive: Archive
    lake: Lake
    _sources: dict[tuple[str, Files], dict[int, str]] = field(default_factory=dict)
    _partitions: dict[tuple[str, Files | None, str], list[Partition]] = field(default_factory=dict)
    _sections: dict[str, str] = field(default_factory=dict)
    _fingerprints: dict[tuple[str, Partition], str] = field(default_factory=dict)
    _current_states: list[str] | None = None

    @classmethod
    def of(cls, home: Home, settings: Settings) -> "Planner":
        return cls(settings, Archive(home, settings.input), Lake(home))

    @property
    def home(self) -> Home:
        return self.lake.home

    def sources(self, state: str, files: Files | None = "inventory") -> dict[int, str]:
        if files is None:
            return {}
        if (state, files) not in self._sources:
            self._sources[state, files] = self.archive.sources(state, files)
        return self._sources[state, files]

    def partitions(self, stage: Stage, state: str) -> list[Partition]:
        """The partitions of a stage that a state has."""
        if (key := (stage.scope, stage.files, state)) not in self._partitions:
            by_year = [Partition(state, year) for year in self.sources(state, stage.files)]
            whole = [Partition(state)] if stage.scope == "state" and by_year else []
            self._partitions[key] = by_year if stage.scope == "state_year" else whole
        return self._partitions[key]

    def work(self, state: str, stages: Sequence[Stage] | None = None) -> list[Work]:
        """Everything that makes up a state's results, in running order."""
        stages = chain.stages() if stages is None else stages
        return [(stage, part) for stage in stages for part in self.partitions(stage, state)]

    def current_states(self) -> list[str]:
        """Found once, since it reads every stamp. Ask only while holding every state's lock."""
        if self._current_states is None:
            self._current_states = [s for s in self.archive.states() if self.state_freshness(s) == "current"]
        return self._current_states

    def hoping(self) -> "Planner":
        """The planner as it will be if every state's work ends well."""
        own = {key: found for key, found in self._fingerprints.items() if key[1].state}
        return replace(self, _fingerprints=own, _current_states=self.archive.states())

    def pooled(self) -> list[Work]:
        """The work that is no one state's: pooling the current states, and the asset classes."""
        return [
            (stage, Partition())
            for stage in chain.stages("network")
            if self.has_files(stage.files, Partition())
        ]

    def settings_work(self) -> list[Work]:
        """The work that reads only the files which the settings name, if they name any."""
        stages = chain.stages("network") if self.settings.asset_classes else ()
        return [(stage, Partition()) for stage in stages if stage.files is None]

    def upstream(self, stage: Stage, partition: Partition) -> list[Work]:
        """What the partition reads. A pooled one reads the states that are current."""
        if partition.year is not None:
            return [(source, partition) for source in chain.upstream(stage)]
        states = [partition.state] if partition.state else self.current_states()
        pooled = [(source, Partition()) for source in chain.upstream(stage) if source.scope == "network"]
        return pooled + [item for state in states for item in self.work(state, chain.upstream(stage))]

    def fingerprint(self, stage: Stage, partition: Partition) -> str:
        """What the partition should be made from: the code, the stage's settings, and all above it."""
        key = (stage.name, partition)
        if key not in self._fingerprints:
            for name in stage.settings:
                if name not in self._sections:
                    self._sections[name] = section_digest(self.settings, name) + self._today(name)
            state, year = partition
            self._fingerprints[key] = digest(
                stage.name,
                partition,
                code_version(stage),
                [self._sections[name] for name in stage.settings],
                self.sources(state, stage.files)[year] if state and year else None,
                [self.fingerprint(*source) for source in self.upstream(stage, partition)],
            )
        return self._fingerprints[key]

    def _today(self, section: str) -> str:
        """The day decides which of an asset class's dates are impossible, unless the class has `as_of`.

        The year also decides the century of one that has two digits.
        """
        classes = self.settings.asset_classes.values() if section == "asset_classes" else ()
        reading = [each for each in classes if each.records_file or each.inventory_file]
        return "".join(str(date.today().year if each.as_of else date.today()) for each in reading)

    def inputs(self, stage: Stage, partition: Partition) -> Inputs:
        """All that computing the partition takes, in this process or another."""
        states = [partition.state] if partition.state else self.current_states()
        years = {
            s: [partition.year] if partition.year else list(self.sources(s, stage.files)) for s in states
        }
        years = {state: loaded for state, loaded in years.items() if loaded}
        sources = self.upstream(stage, partition)
        parts = {table: [part for source, part in sources if table in source.writes] for table in stage.reads}
        fingerprint = self.fingerprint(stage, partition)
        return Inputs(stage, partition, fingerprint, self.lake, self.archive, self.settings, years, parts)

    def freshness(self, stage: Stage, partition: Partition) -> Freshness:
        stamp = self.lake.stamp(stage.name, partition)
        if stamp is None or stamp.fingerprint != self.fingerprint(stage, partition):
            return "stale"
        if stamp.error:
            return "failed"
        return "current" if self.lake.has(stage.name, partition, stamp) else "stale"

    def state_freshness(self, state: str) -> Freshness:
        found = {self.freshness(*item) for item in self.work(state)}
        return "failed" if "failed" in found else "current" if found == {"current"} else "stale"

    def errors(self, state: str) -> list[str]:
        """Why the state's failed stages failed."""
        failed = (item for item in self.work(state) if self.freshness(*item) == "failed")
        return [str(stamp.error) for stage, part in failed if (stamp := self.lake.stamp(stage.name, part))]

    def outdated(self, state: str, stages: Sequence[Stage] | None = None) -> list[Work]:
        """A state's stale or failed work, in running order."""
        return [item for item in self.work(state, stages) if self.freshness(*item) != "current"]

    def has_files(self, files: Files | None, partition: Partition) -> bool:
        if files is None:  # Beside a state, a stage with nothing to read still gives its tables, empty.
            return bool(self.settings.asset_classes or self.current_states())
        if partition.state is None:
            return any(self.sources(state, files) for state in self.current_states())
        years = self.sources(partition.state, files)
        return partition.year in years if partition.year else bool(years)

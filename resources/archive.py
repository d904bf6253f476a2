"""The source files that a home has taken in, and which one serves each state and year.

Under the home's `raw/` folder, no name comes from a user's file:

    originals/SHA256        each file or zip, byte for byte
    slices/ID.parquet       one file's rows for one state and year, with the layout to read them by
    states/XX.json          the state's `Holding`s of inventory files, oldest first
    elements/XX.json        the same of element files
    seen/ID.json            what was last found at a path, so that an unchanged file is not read again
    unfinished              there while a file is being taken in; it names the original that is being added

Each is written by atomic rename, and after the files that it names. Writers take turns under one lock, so
whoever gets the lock and finds `unfinished` knows that its writer was killed, and clears up.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bridgelife_pipelines import __version__
from bridgelife_pipelines.errors import BridgeLifeError, InputError
from bridgelife_pipelines.nbi.partitions import Division, Part, divide
from bridgelife_pipelines.nbi.source import Source, open_source
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.states import STATES
from bridgelife_pipelines.tables.nbi import RAW_FILES
from resources.atomic import TEMPORARY_SUFFIX, read_json, replacing, write_json
from resources.holdings import Files, Holding, Holdings
from resources.home import Home
from resources.intake import Account, Intake
from resources.members import Member, check_size, members, printable
from resources.slices import read_layout, read_slice, rows_digest, write_slice

_LOCK = "archive"
_THREADS = 3
_INDEXES: dict[Files, str] = {"inventory": "states", "elements": "elements"}


@dataclass(frozen=True)
class _Request:
    year: int | None
    states: list[str]
    years: list[int]

    def wants(self, part: Part) -> bool:
        return part.state in (self.states or [part.state]) and part.year in (self.years or [part.year])


@dataclass(frozen=True)
class _Found:
    """What a file or zip member holds, whatever else the home has."""

    source_file: str
    holdings: list[Holding] = field(default_factory=list)
    warnings: Sequence[str] = ()
    error: str | None = None
    columns: str | None = None

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> "_Found":
        holdings = [Holding(**entry) for entry in value["holdings"]]
        return cls(value["source_file"], holdings, value["warnings"], value["error"], value["columns"])


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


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
        name, request = printable(path.name), _Request(year, sorted(states), sorted(years))
        try:
            with self.home.lock(_LOCK):
                self._sweep()
                return self._take_in(path, name, request)
        except InputError as error:
            return [Intake(name, error=f"{name}: {error}")]
        except OSError as error:
            return [Intake(name, error=f"{name}: could not be taken in: {error.strerror or error}")]

    def states(self, files: Files | None = None) -> list[str]:
        """The states that have a file, or one of this kind."""
        return [s for s in STATES if any(files in (None, entry.files) for entry in self._entries([s]))]

    def in_use(self, state: str, files: Files = "inventory") -> dict[int, Holding]:
        """The file of this kind that serves each year."""
        return self._holdings(state, files).in_use()

    def holding(self, state: str, files: Files) -> dict[int, Holding]:
        """Each year's source of inventory or elements. SNBI holds both, but an element file goes first."""
        within = self.in_use(state) if files == "elements" else {}
        snbi = {year: entry for year, entry in within.items() if entry.file_format == "snbi"}
        return dict(sorted((snbi | self.in_use(state, files)).items()))

    def sources(self, state: str, files: Files = "inventory") -> dict[int, str]:
        """For each year of `holding`, a digest that changes when its rows do."""
        return {year: _digest(vars(entry)) for year, entry in self.holding(state, files).items()}

    def row_count(self, state: str) -> int:
        return sum(entry.row_count for entry in self.in_use(state).values())

    def is_synthetic(self, state: str) -> bool:
        return any(entry.is_synthetic for entry in self._entries([state]))

    def file(self, state: str, year: int, files: Files = "inventory") -> Holding:
        entry = self.holding(state, files).get(year)
        if entry is None:
            raise BridgeLifeError(f"no file is in use for {state} {year}")
        return entry

    def describe(self, state: str, year: int) -> pd.DataFrame:
        """The partition's rows of `raw_files`."""
        entry = self.file(state, year)
        use = read_layout(self._slice(entry.slice_id)).column_use
        columns = {
            "used_columns": use.interpreted + use.as_named,
            "unused_columns": use.unknown + use.unneeded,
        }
        row = vars(entry) | {name: ", ".join(names) or None for name, names in columns.items()}
        return pd.DataFrame([row], columns=RAW_FILES.column_names)

    def files_read_by_other_columns(self) -> list[str]:
        """The files in use that were taken in before `input.columns` said what it says now."""
        mapping = self.settings.columns
        entries = [entry for state in STATES if mapping for entry in self.in_use(state).values()]
        layouts = ((entry.source_file, read_layout(self._slice(entry.slice_id))) for entry in entries)
        return sorted(
            {name for name, layout in layouts if not all(s.follows(mapping) for s in layout.sections)}
        )

    def rows(self, state: str, year: int, sha256: str, files: Files = "inventory") -> Source:
        """The partition's rows as they stand in the file with a hash, which must still be in use."""
        entry = self.file(state, year, files)
        if entry.sha256 != sha256:
            raise BridgeLifeError(f"another file for {state} {year} has just been taken in; run again")
        return read_slice(*self._files(entry))

    def remove(self, state: str, year: int, files: Files = "inventory") -> list[str]:
        """Stops using the file that serves a partition, and names it. Its original stays in the home."""
        with self.home.lock(_LOCK):
            before = self._holdings(state, files)
            after = before.without(year)
            if after != before:
                after.save(self._index(state, files))
        return list(dict.fromkeys(e.source_file for e in before.entries if e not in after.entries))

    def _index(self, state: str, files: Files) -> Path:
        if state not in STATES:
            raise BridgeLifeError(f"{state!r} is not the postal code of a state")
        return self.home.raw / _INDEXES[files] / f"{state}.json"

    def _slice(self, slice_id: str) -> Path:
        return self.home.raw / "slices" / f"{slice_id}.parquet"

    def _original(self, sha256: str) -> Path:
        return self.home.raw / "originals" / sha256

    def _files(self, entry: Holding) -> tuple[Path, Path]:
        return self._slice(entry.slice_id), self._original(entry.sha256)

    @property
    def _unfinished(self) -> Path:
        return self.home.raw / "unfinished"

    def _holdings(self, state: str, files: Files) -> Holdings:
        return Holdings.load(self._index(state, files), self.settings.max_damaged_share)

    def _entries(self, states: Iterable[str]) -> Iterator[Holding]:
        return (e for state in states for files in _INDEXES for e in self._holdings(state, files).entries)

    def _take_in(self, path: Path, name: str, request: _Request) -> list[Intake]:
        status = path.stat()
        memo = self.home.raw / "seen" / f"{_digest(str(path.resolve()))}.json"
        marks = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        key = _digest(marks, name, asdict(request), self.settings.model_dump(), __version__)
        seen = read_json(memo) or {}
        if seen.get("key") == key:
            found = [_Found.from_json(each) for each in seen["found"]]
            kept_files = {file for each in found for entry in each.holdings for file in self._files(entry)}
            if all(file.exists() for file in kept_files):
                return [self._hold(each, is_fresh=False) for each in found]
        if not path.is_file():
            raise InputError("this is not a file")
        check_size(status.st_size, self.settings)
        with self._writing():
            sha256, found = self._store(name, path.read_bytes(), request)
            intakes = [self._hold(each, is_fresh=seen.get("sha256", sha256) != sha256) for each in found]
            # A refusal is not remembered: a year that is in the future today will not always be.
            kept = None if any(each.error for each in found) else key
            write_json(memo, {"key": kept, "sha256": sha256, "found": [asdict(each) for each in found]})
        return intakes

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """Marks the archive as unfinished until the block ends well."""
        self.home.raw.mkdir(exist_ok=True)
        self._unfinished.touch()
        try:
            yield
        except Exception:
            self._sweep()  # At once, since the cause may be a full disk.
            raise
        self._unfinished.unlink()

    def _sweep(self) -> None:
        """After an intake that did not finish, deletes what it wrote and no state holds."""
        if not self._unfinished.exists():
            return
        held = list(self._entries(STATES))
        added = self._unfinished.read_text()
        leftovers = {*self.home.raw.rglob(f"*{TEMPORARY_SUFFIX}"), *self.home.raw.glob("slices/*")}
        leftovers.update(path for path in self.home.raw.glob("originals/*") if path.name == added)
        leftovers.difference_update(*map(self._files, held))
        for path in [*leftovers, self._unfinished]:
            path.unlink()

    def _store(self, name: str, data: bytes, request: _Request) -> tuple[str, list[_Found]]:
        """Writes the slices and, if there are any, the original. Hashing and writing run beside parsing."""
        found, copy = [], None
        with ThreadPoolExecutor(_THREADS) as pool:
            hashing = pool.submit(lambda: hashlib.sha256(data).hexdigest())
            for member in members(name, data, self.settings):
                try:
                    source = open_source(member.read(), self.settings, request.states)
                    division = divide(source, member.base_names, request.year)
                except InputError as error:
                    found.append(_Found(member.source_file, error=str(error)))
                    continue
                parts = [part for part in division.parts if request.wants(part)]
                if parts and copy is None:
                    copy = pool.submit(self._keep_original, hashing.result(), data)
                keep = partial(self._keep_slice, member, data, hashing.result(), source, division)
                holdings = list(pool.map(keep, parts))
                warnings = division.warnings if parts else ()
                columns = source.layout.column_use.summary() if parts and source.layout.sections else None
                found.append(_Found(member.source_file, holdings, warnings, columns=columns))
        if copy is not None:
            copy.result()
        return hashing.result(), found

    def _keep_original(self, sha256: str, data: bytes) -> None:
        if not self._original(sha256).exists():
            self._unfinished.write_text(sha256)
            with replacing(self._original(sha256)) as temporary:
                temporary.write_bytes(data)

    def _keep_slice(
        self, member: Member, data: bytes, sha256: str, source: Source, division: Division, part: Part
    ) -> Holding:
        rows = source.take(part.rows)
        digest = rows_digest(rows)
        slice_id = _digest(sha256, member.names[1:], part.state, part.year, digest)
        if not self._slice(slice_id).exists():
            write_slice(self._slice(slice_id), rows, data)
        return Holding(
            state=part.state,
            year=part.year,
            source_file=member.source_file,
            sha256=sha256,
            file_format=rows.layout.file_format,
            year_source=division.year_source,
            is_synthetic=source.is_synthetic,
            is_cut_off=division.is_cut_off,
            row_count=len(part.rows),
            damaged_count=part.damaged_count,
            first_damage=part.first_damage,
            rows_digest=digest,
            slice_id=slice_id,
        )

    def _hold(self, found: _Found, *, is_fresh: bool) -> Intake:
        """Enters a file's rows in their states' holdings, and says what came of it."""
        # Pooled tables draw on every state, so made-up bridges must not join real ones.
        held = next(self._entries(STATES), None)
        if held and any(entry.is_synthetic != held.is_synthetic for entry in found.holdings):
            kind, other = ("synthetic", "real") if held.is_synthetic else ("real", "synthetic")
            cause = f"{self.home.root} holds {kind} data; give {other} files another --home"
            return Intake(found.source_file, error=f"{found.source_file}: {cause}")
        account = Account(list(found.warnings), [found.error] if found.error else [])
        for state in dict.fromkeys(entry.state for entry in found.holdings):
            entries = [entry for entry in found.holdings if entry.state == state]
            before = after = self._holdings(state, entries[0].files)
            for entry in entries:
                after = after.adding(entry, is_fresh=is_fresh)
            if after != before:
                after.save(self._index(state, entries[0].files))
            account.enter(entries, before, after)
        return account.intake(found.source_file, found.columns)

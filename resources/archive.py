"""The source files that a home has taken in, and which one serves each state and year.

Only what reads a file's rows loads Arrow, so that planning does not wait for it.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from bridgelife_pipelines.errors import BridgeLifeError, InputError
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.states import STATES
from resources.atomic import TEMPORARY_SUFFIX, read_cache, write_json
from resources.code import closure, code_digest
from resources.digests import digest
from resources.holdings import FILE_TABLES, Files, Holding, Holdings
from resources.home import Home
from resources.intake import Account, Intake, printable
from resources.raw_folder import Found, RawFolder, Request

if TYPE_CHECKING:
    from bridgelife_pipelines.nbi.source import Layout, Source

T = TypeVar("T")
_LOCK = "archive"
# Gives the calls' results in their order, perhaps from other processes.
Each = Callable[[Iterable[Callable[[], Any]]], Iterator[Any]]


def one_by_one(calls: Iterable[Callable[[], Any]]) -> Iterator[Any]:
    return (call() for call in calls)


@cache
def _reader_version() -> str:
    return code_digest(closure(["resources.storing"]))


def _refusal(path: Path, error: InputError | OSError) -> Intake:
    name = printable(path.name)
    cause = f"could not be taken in: {error.strerror or error}" if isinstance(error, OSError) else error
    return Intake(name, error=f"{name}: {cause}")


@dataclass(frozen=True)
class Archive:
    home: Home
    settings: InputSettings

    @property
    def _raw(self) -> RawFolder:
        return RawFolder(self.home.raw)

    def take_in(
        self,
        path: Path,
        *,
        year: int | None = None,
        states: Collection[str] = (),
        years: Collection[int] = (),
    ) -> list[Intake]:
        """Keeps a file or zip, limited to `states` and `years` where given. A bad file is an `error`."""
        return list(self.take_in_all([path], Request(year, sorted(states), sorted(years))))

    def take_in_all(
        self, paths: Sequence[Path], request: Request, each: Each = one_by_one
    ) -> Iterator[Intake]:
        """`take_in` for each path. They may be read side by side, but take their places in this order."""
        told = 0
        try:
            with self.home.lock(_LOCK):
                self._sweep()
                known = {path: self._recall(path, request) for path in paths}
                unknown = [path for path in paths if known[path] is None]
                with self._writing(bool(unknown)) as failures:
                    stored = each(partial(self._store, path, request) for path in unknown)
                    for path in paths:
                        try:
                            yield from self._enter(path, known[path], stored)
                        except (InputError, OSError) as error:
                            failures.append(error)
                            yield _refusal(path, error)
                        told += 1
        except OSError as error:
            yield from (_refusal(path, error) for path in paths[told:] or paths[-1:])

    def has(self, path: Path, request: Request) -> bool:
        """Whether taking the file in would change nothing. This does not read it."""
        found = self._recall(path, request)
        entries = (entry for each in found or () for entry in each.holdings)
        return found is not None and all(e in self._holdings(e.state, e.files).entries for e in entries)

    def _recall(self, path: Path, request: Request) -> list[Found] | None:
        """What a file holds, if it was taken in by the same request and has not changed since."""
        with suppress(OSError):  # Reading the file will meet it too, and report it.
            seen = read_cache(self._raw.memo(path)) or {}
            if seen.get("key") == self._key(path, request):
                found = [Found.from_json(each) for each in seen["found"]]
                kept = {file for each in found for entry in each.holdings for file in self._raw.files(entry)}
                return found if all(file.exists() for file in kept) else None
        return None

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
        return {year: digest(vars(entry)) for year, entry in self.holding(state, files).items()}

    def row_count(self, state: str) -> int:
        return sum(entry.row_count for entry in self.in_use(state).values())

    def is_synthetic(self, state: str) -> bool:
        return any(entry.is_synthetic for entry in self._entries([state]))

    def file(self, state: str, year: int, files: Files = "inventory") -> Holding:
        entry = self.holding(state, files).get(year)
        if entry is None:
            raise BridgeLifeError(f"no file is in use for {state} {year}")
        return entry

    def layout(self, entry: Holding) -> "Layout":
        from resources.slices import read_layout

        return self._sliced(entry, partial(read_layout, self._raw.slice(entry.slice_id)))

    def _sliced(self, entry: Holding, read: Callable[[], T]) -> T:
        """A slice that is missing or damaged is cut from its original again."""
        try:
            return read()
        except (OSError, ValueError, KeyError):
            from resources.storing import restore

            restore(self._raw, self.settings, entry)
            return read()

    def files_read_by_other_columns(self) -> list[str]:
        """The files in use that were taken in before `input.columns` said what it says now."""
        mapping = self.settings.columns
        entries = [entry for state in STATES if mapping for entry in self.in_use(state).values()]
        layouts = ((entry.source_file, self.layout(entry)) for entry in entries)
        return sorted(
            {name for name, layout in layouts if not all(s.follows(mapping) for s in layout.sections)}
        )

    def rows(self, state: str, year: int, sha256: str, files: Files = "inventory") -> "Source":
        """The partition's rows as they stand in the file with a hash, which must still be in use."""
        from resources.slices import read_slice

        entry = self.file(state, year, files)
        if entry.sha256 != sha256:
            raise BridgeLifeError(f"another file for {state} {year} has just been taken in; run again")
        return self._sliced(entry, partial(read_slice, *self._raw.files(entry)))

    def remove(self, state: str, year: int, files: Files = "inventory") -> list[str]:
        """Stops using the file that serves a partition, and names it. Its original stays in the home."""
        with self.home.lock(_LOCK):
            before = self._holdings(state, files)
            after = before.without(year)
            if after != before:
                after.save(self._raw.index(state, files))
        return list(dict.fromkeys(e.source_file for e in before.entries if e not in after.entries))

    def _holdings(self, state: str, files: Files) -> Holdings:
        return Holdings.load(self._raw.index(state, files), self.settings.max_damaged_share)

    def _entries(self, states: Iterable[str]) -> Iterator[Holding]:
        return (e for state in states for files in FILE_TABLES for e in self._holdings(state, files).entries)

    def _key(self, path: Path, request: Request) -> str:
        status = path.stat()
        marks = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        # This year decides which years a file may have.
        reader = self.settings.model_dump(), _reader_version(), date.today().year
        return digest(marks, printable(path.name), asdict(request), reader)

    def _store(self, path: Path, request: Request) -> tuple[str, str, list[Found]] | InputError | OSError:
        """The file's key, its hash and what it holds. An error is returned, lest it end the other files."""
        from resources.storing import store

        try:
            return self._key(path, request), *store(
                self._raw, self.settings, path, printable(path.name), request
            )
        except (InputError, OSError) as error:
            return error

    def _enter(self, path: Path, known: list[Found] | None, stored: Iterator[Any]) -> list[Intake]:
        if known is not None:
            return [self._hold(each, is_fresh=False) for each in known]
        if isinstance(result := next(stored), Exception):
            raise result
        key, sha256, found = result
        seen = read_cache(memo := self._raw.memo(path)) or {}
        intakes = [self._hold(each, is_fresh=seen.get("sha256", sha256) != sha256) for each in found]
        # A refusal is not remembered: a year that is in the future today will not always be.
        kept = None if any(each.error for each in found) else key
        write_json(memo, {"key": kept, "sha256": sha256, "found": [asdict(each) for each in found]})
        return intakes

    @contextmanager
    def _writing(self, is_needed: bool) -> Iterator[list[Exception]]:
        """Marks the archive as unfinished until the block ends. The block lists the failures that it met."""
        failures: list[Exception] = []
        if is_needed:
            self.home.raw.mkdir(exist_ok=True)
            self._raw.unfinished.touch()
        yield failures
        if failures:
            self._sweep()  # At once, since the cause may be a full disk.
        self._raw.unfinished.unlink(missing_ok=True)

    def _sweep(self) -> None:
        """After an intake that did not finish, deletes what it wrote and no state holds."""
        if not self._raw.unfinished.exists():
            return
        held = list(self._entries(STATES))
        added = self._raw.unfinished.read_text().split()
        leftovers = {*self.home.raw.rglob(f"*{TEMPORARY_SUFFIX}"), *self.home.raw.glob("slices/*")}
        leftovers.update(path for path in self.home.raw.glob("originals/*") if path.name in added)
        leftovers.difference_update(*map(self._raw.files, held))
        for path in [*leftovers, self._raw.unfinished]:
            path.unlink()

    def _hold(self, found: Found, *, is_fresh: bool) -> Intake:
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
                after.save(self._raw.index(state, entries[0].files))
            account.enter(entries, before, after)
        return account.intake(found.source_file, found.columns)

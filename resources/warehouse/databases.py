"""The databases that a home publishes to. SQLAlchemy is loaded only to write to one."""

import shutil
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings.warehouse import WarehouseSettings
from bridgelife_pipelines.states import STATES
from resources.home import Home
from resources.lake import Lake
from resources.warehouse.audit import note_audited, published_contents
from resources.warehouse.difference import Contents, Difference
from resources.warehouse.url import configured_url, describe

if TYPE_CHECKING:
    from resources.warehouse.duckdb_file import Draft, KeepBooks


@dataclass
class Databases:
    """The DuckDB file, and its mirror in PostgreSQL where one is set."""

    home: Home
    settings: WarehouseSettings
    warnings: list[str] = field(default_factory=list)  # Of the last `publish`.
    _thread: ThreadPoolExecutor | None = None
    _prepared: Future["Draft"] | None = None

    def exists(self) -> bool:
        return self.home.database.exists()

    def contents(self) -> Contents:
        """The fingerprint of each published table's partitions."""
        return published_contents(self.home) or {}

    def holds(self, wanted: Contents, held: Collection[str | None] = ()) -> bool:
        """Whether the DuckDB file is as wanted, apart from the states in `held`."""
        have = published_contents(self.home)
        return have is not None and not Difference.between(have, wanted, held).states

    def _draft(self) -> "Draft":
        from resources.warehouse.duckdb_file import Draft

        return Draft(self.home, self.settings)

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """Gets the next database ready for `publish` while the block goes on. The caller holds every lock."""
        with ThreadPoolExecutor(1) as self._thread:
            self._prepared = self._thread.submit(self._draft)
            try:
                yield
            finally:
                self._clear()

    def load_early(
        self,
        lake: Lake,
        state: str,
        wanted: Contents,
        is_whole: Callable[[], bool],
        is_alone: Callable[[], bool],
    ) -> None:
        """While `preparing`, loads a state if its results turn out whole. `is_whole` may wait for them."""

        def load(prepared: Future["Draft"]) -> "Draft":
            draft = prepared.result()
            try:
                if is_whole():
                    draft.load(lake, wanted, {None, *STATES} - {state}, is_alone)
            except BaseException:
                draft.discard()
                raise
            return draft

        if self._thread and self._prepared:
            self._prepared = self._thread.submit(load, self._prepared)

    def _take_prepared(self) -> "Draft | None":
        """None too if preparing it failed. To start over will then meet the cause again, if it lasts."""
        prepared, self._prepared = self._prepared, None
        return prepared.result() if prepared and not prepared.exception() else None

    def _clear(self) -> None:
        if draft := self._take_prepared():
            draft.discard()
        shutil.rmtree(self.home.staging, ignore_errors=True)

    def publish(
        self, lake: Lake, wanted: Contents, held: Collection[str | None], keep_books: "KeepBooks"
    ) -> set[str | None]:
        """Makes the DuckDB file hold `wanted`, apart from the states in `held`; returns those changed.

        The caller holds every lock.
        """
        from resources.warehouse.duckdb_file import FAULTS

        self.warnings = []
        try:
            with ExitStack() as drafts:
                if draft := self._take_prepared():
                    drafts.callback(draft.discard)
                if not (draft and draft.changed) and self.holds(wanted, held):
                    return set()
                if draft is None or not draft.can_serve(held):
                    drafts.close()
                    drafts.callback((draft := self._draft()).discard)
                draft.load(lake, wanted, held, lambda: True)
                self.warnings = draft.finish(keep_books)
        except FAULTS as error:
            note_audited(self.home, None)
            lake.doubt({partition.state for _, partition in wanted})
            cause = str(getattr(error, "orig", error)).splitlines()[0]
            raise BridgeLifeError(
                f"could not publish, so the last database stays as it was: {cause}"
            ) from error
        finally:
            self._clear()
        return draft.changed

    def mirror(self) -> str | None:
        """Brings PostgreSQL into step with the DuckDB file, and names it. None where it is not set."""
        url = configured_url(self.settings)
        if url is None:
            return None
        from resources.warehouse import postgres

        postgres.publish(self.home, url)
        return describe(url)

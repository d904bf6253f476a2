"""The databases that a home publishes to. SQLAlchemy is loaded only to write to one."""

import shutil
from collections.abc import Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings.warehouse import WarehouseSettings
from resources.home import Home
from resources.lake import Lake
from resources.warehouse.difference import Contents, Difference, published_contents
from resources.warehouse.url import configured_url, describe

if TYPE_CHECKING:
    from resources.warehouse.duckdb_file import Draft, KeepBooks


@dataclass(frozen=True)
class Databases:
    """The DuckDB file, and its mirror in PostgreSQL where one is set."""

    home: Home
    settings: WarehouseSettings
    _prepared: list[Future["Draft"]] = field(default_factory=list)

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
        """Copies the database for `publish` while the block goes on. The caller holds the lock to publish."""
        with ThreadPoolExecutor(1) as pool:
            self._prepared.append(pool.submit(self._draft))
            try:
                yield
            finally:
                self._clear()

    def _clear(self) -> None:
        while self._prepared:
            if not (draft := self._prepared.pop()).exception():
                draft.result().discard()
        shutil.rmtree(self.home.staging, ignore_errors=True)

    def publish(
        self, lake: Lake, wanted: Contents, held: Collection[str | None], keep_books: "KeepBooks"
    ) -> set[str | None]:
        """Makes the DuckDB file hold `wanted`, apart from the states in `held`; returns those changed.

        The caller holds every lock.
        """
        from resources.warehouse.duckdb_file import FAULTS

        try:
            if self.holds(wanted, held):
                return set()
            draft = self._prepared.pop().result() if self._prepared else self._draft()
            try:
                changed = draft.load(lake, wanted, held, keep_books)
                draft.finish()
            finally:
                draft.discard()
        except FAULTS as error:
            cause = str(getattr(error, "orig", error)).splitlines()[0]
            raise BridgeLifeError(
                f"could not publish, so the last database stays as it was: {cause}"
            ) from error
        finally:
            self._clear()
        return changed

    def mirror(self) -> str | None:
        """Brings PostgreSQL into step with the DuckDB file, and names it. None where it is not set."""
        url = configured_url(self.settings)
        if url is None:
            return None
        from resources.warehouse import postgres

        postgres.publish(self.home, url)
        return describe(url)

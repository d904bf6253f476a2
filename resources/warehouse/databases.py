"""The databases that a home publishes to."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from bridgelife_pipelines.settings.warehouse import WarehouseSettings
from resources.home import Home
from resources.lake import Lake
from resources.warehouse import duckdb_file, postgres
from resources.warehouse.difference import Contents
from resources.warehouse.url import configured_url, describe


@dataclass(frozen=True)
class Databases:
    """The DuckDB file, and its mirror in PostgreSQL where one is set."""

    home: Home
    settings: WarehouseSettings

    def exists(self) -> bool:
        return self.home.database.exists()

    def contents(self) -> Contents:
        """The fingerprint of each published table's partitions."""
        return duckdb_file.published_contents(self.home) or {}

    def publish(
        self,
        lake: Lake,
        wanted: Contents,
        bookkeeping: Callable[[], Mapping[str, pd.DataFrame]],
        held: Collection[str | None],
    ) -> set[str | None]:
        """Makes the DuckDB file hold `wanted`, apart from the states in `held`; returns those changed."""
        return duckdb_file.publish(self.home, lake, self.settings, wanted, bookkeeping, held)

    def mirror(self) -> str | None:
        """Brings PostgreSQL into step with the DuckDB file, and names it. None where it is not set."""
        url = configured_url(self.settings)
        if url is None:
            return None
        postgres.publish(self.home, url)
        return describe(url)

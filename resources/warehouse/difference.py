"""Works out which rows a database must replace, by comparing provenance."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import duckdb

from bridgelife_pipelines.errors import BridgeLifeError
from resources.database import connect, has_current_schema
from resources.home import Home
from resources.lake import Partition

PROVENANCE_QUERY = "SELECT state, year, table_names, fingerprint FROM provenance"

# The fingerprint of each table's partitions.
Contents = dict[tuple[str, Partition], str]


def contents(provenance: Iterable[Sequence[Any]]) -> Contents:
    """Reads the rows of `PROVENANCE_QUERY`."""
    return {
        (table, Partition(state, year)): fingerprint
        for state, year, tables, fingerprint in provenance
        for table in tables.split(",")
    }


def published_contents(home: Home) -> Contents | None:
    """What the database holds, or None where it is missing, of another schema, or cannot be read now."""
    try:
        with connect(home) as connection:
            if not has_current_schema(connection):
                return None
            return contents(connection.execute(PROVENANCE_QUERY).fetchall())
    except (duckdb.Error, BridgeLifeError):
        return None


@dataclass(frozen=True)
class Difference:
    """The partitions to delete from each table, and those to load."""

    delete: dict[str, list[Partition]]
    load: dict[str, list[Partition]]

    @classmethod
    def between(cls, have: Contents, want: Contents, held: Collection[str | None] = ()) -> "Difference":
        """States in `held` stay as they are."""

        def unmatched(these: Contents, those: Contents) -> dict[str, list[Partition]]:
            found = defaultdict(list)
            for (table, partition), fingerprint in these.items():
                if partition.state not in held and those.get((table, partition)) != fingerprint:
                    found[table].append(partition)
            return {table: sorted(partitions) for table, partitions in found.items()}

        return cls(unmatched(have, want), unmatched(want, have))

    @property
    def states(self) -> set[str | None]:
        """The states that change; None stands for the pooled tables."""
        return {p.state for partitions in (*self.delete.values(), *self.load.values()) for p in partitions}

"""Works out which rows a database must replace, by comparing provenance."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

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


def within(table: sa.Table, partitions: Iterable[Partition]) -> sa.ColumnElement[bool]:
    """Selects the rows of some partitions."""
    years: dict[str | None, list[int | None]] = defaultdict(list)
    for state, year in partitions:
        years[state].append(year)
    if None in years:
        return sa.true()
    if all(listed == [None] for listed in years.values()):
        return table.c.state.in_(list(years))
    return sa.or_(*((table.c.state == state) & table.c.year.in_(listed) for state, listed in years.items()))


def of_states(table: sa.Table, states: Collection[str | None]) -> sa.ColumnElement[bool]:
    """Selects some states' rows of a bookkeeping table."""
    named = table.c.state.in_([state for state in states if state])
    return named | table.c.state.is_(None) if None in states else named

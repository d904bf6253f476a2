"""Works out which rows a database must replace, by comparing provenance."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from resources.database import literal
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


def within(partitions: Iterable[Partition]) -> str:
    """SQL that selects the rows of some partitions of a table."""
    years: dict[str | None, list[int | None]] = defaultdict(list)
    for state, year in partitions:
        years[state].append(year)
    if None in years:
        return "true"
    if all(listed == [None] for listed in years.values()):
        return of_states(years)
    return " OR ".join(
        f"(state = {literal(state)} AND year IN ({', '.join(map(literal, listed))}))"
        for state, listed in years.items()
    )


def of_states(states: Collection[str | None]) -> str:
    """SQL that selects some states' rows. None stands for the rows of no state."""
    named = ", ".join(literal(state) for state in states if state)
    return (f"state IN ({named})" if named else "false") + " OR state IS NULL" * (None in states)

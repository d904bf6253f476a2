"""Chains and lives for groups of states, from the sum of each state's counts."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.markov.counts import COUNT_KEY, is_without_work
from bridgelife_pipelines.markov.estimation import Note, estimate_chains
from bridgelife_pipelines.markov.lives import LifeTables, beside_published, own_life_tables
from bridgelife_pipelines.markov.rows import matrix_rows, stack
from bridgelife_pipelines.markov.segments import pools
from bridgelife_pipelines.settings.markov import MarkovSettings
from bridgelife_pipelines.tables.groups import POOLED_TABLES


class _Pool(NamedTuple):
    """What follows from a set of states, whichever region it is."""

    states: str
    matrices: pd.DataFrame
    life_tables: LifeTables
    notes: list[tuple[str, str, str]]

    @classmethod
    def of(cls, counts: pd.DataFrame, settings: MarkovSettings) -> "_Pool":
        summed = counts.groupby(list(COUNT_KEY), as_index=False)["pair_count"].sum()
        notes: list[tuple[str, str, str]] = []
        chains = [
            chain
            for name in COMPONENTS
            for chain in estimate_chains(
                name, {"all": summed[summed["component"] == name]}, settings, lambda *note: notes.append(note)
            )
        ]
        return cls(
            " ".join(sorted(counts["state"].unique())),
            stack([matrix_rows(chain) for chain in chains]),
            own_life_tables(chains, summed[is_without_work(summed)], settings),
            notes,
        )

    def tables(self, region: str) -> list[pd.DataFrame]:
        place = "Entire U.S." if region == "all" else f"{region.capitalize()} U.S."
        lives, *others = self.life_tables
        lives = beside_published(lives, place).assign(pooled_states=self.states)
        tables = [self.matrices, *(table.drop(columns="segment") for table in (lives, *others))]
        return [table.assign(region=region) for table in tables]


def pooled_tables(
    counts: pd.DataFrame, states: Iterable[str], settings: MarkovSettings, note: Note
) -> dict[str, pd.DataFrame]:
    """`POOLED_TABLES` from the states' `joined_counts`. A region without pairs gets a note, not rows."""
    results = []
    fitted: dict[tuple[str, ...], _Pool] = {}  # Where all the states are in one region, it is also "all".
    for region, members in pools(states, settings.regions).items():
        if (key := tuple(members)) not in fitted:
            own = counts[counts["state"].isin(members)]
            if not is_without_work(own).any():
                note(region, "no_pairs", f"No pairs of inspections to pool in {', '.join(members)}.")
                continue
            fitted[key] = _Pool.of(own, settings)
        for subject, status, reason in fitted[key].notes:
            note(f"{region} {subject}", status, reason)
        results.append(fitted[key].tables(region))
    return {
        name: pd.concat([tables[position] for tables in results] or [pd.DataFrame()])
        for position, name in enumerate(POOLED_TABLES)
    }

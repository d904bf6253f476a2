"""Chains and lives for groups of states, from the sum of each state's counts."""

from collections.abc import Iterable

import pandas as pd

from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.markov.counts import COUNT_KEY, is_without_work
from bridgelife_pipelines.markov.estimation import Note, estimate_chains
from bridgelife_pipelines.markov.lives import life_tables
from bridgelife_pipelines.markov.rows import matrix_rows, stack
from bridgelife_pipelines.markov.segments import pools
from bridgelife_pipelines.settings.markov import MarkovSettings
from bridgelife_pipelines.tables.groups import POOLED_TABLES


def _pool(region: str, counts: pd.DataFrame, settings: MarkovSettings, note: Note) -> list[pd.DataFrame]:
    def note_in_region(subject: str, status: str, reason: str) -> None:
        note(f"{region} {subject}", status, reason)

    summed = counts.groupby(list(COUNT_KEY), as_index=False)["pair_count"].sum()
    chains = [
        chain
        for name in COMPONENTS
        for chain in estimate_chains(
            name, {"all": summed[summed["component"] == name]}, settings, note_in_region
        )
    ]
    place = "Entire U.S." if region == "all" else f"{region.capitalize()} U.S."
    lives, curves, remaining = (
        table.drop(columns="segment")
        for table in life_tables(chains, summed[is_without_work(summed)], place, settings)
    )
    lives["pooled_states"] = " ".join(sorted(counts["state"].unique()))
    matrices = stack([matrix_rows(chain) for chain in chains])
    return [table.assign(region=region) for table in (matrices, lives, curves, remaining)]


def pooled_tables(
    counts: pd.DataFrame, states: Iterable[str], settings: MarkovSettings, note: Note
) -> dict[str, pd.DataFrame]:
    """`POOLED_TABLES` from the states' `joined_counts`. A region without pairs gets a note, not rows."""
    results = []
    for region, members in pools(states, settings.regions).items():
        own = counts[counts["state"].isin(members)]
        if not is_without_work(own).any():
            note(region, "no_pairs", f"No pairs of inspections to pool in {', '.join(members)}.")
        else:
            results.append(_pool(region, own, settings, note))
    return {
        name: pd.concat([tables[position] for tables in results] or [pd.DataFrame()])
        for position, name in enumerate(POOLED_TABLES)
    }

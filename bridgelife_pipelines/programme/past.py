"""The owner's past work: that which the files show, and a year of it at the pace that they give the flows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.doubts import evidence_status
from bridgelife_pipelines.forecast.assumed import PACE_YEARS
from bridgelife_pipelines.forecast.dependence import is_in_class
from bridgelife_pipelines.forecast.facts import RECONSTRUCTED, lowest_ratings
from bridgelife_pipelines.forecast.panel import Panel
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.programme.network import KINDS, Network
from bridgelife_pipelines.programme.practice import Practice
from bridgelife_pipelines.programme.prospects import Prospects
from bridgelife_pipelines.programme.treatments import REHABILITATION, REPAIR, REPLACEMENT, TREATMENTS

PAST_TREATMENTS = (REPLACEMENT, REHABILITATION, REPAIR)


@dataclass(frozen=True)
class Pace:
    """By treatment, the bridges and the dollars of a year: the mean of PACE_YEARS as maintained."""

    counts: Floats
    costs: Floats

    @classmethod
    def of(cls, prospects: Prospects) -> "Pace":
        network = Network.whole(prospects, PACE_YEARS)
        usual = Practice.of(network).usual
        counts = np.bincount(KINDS, usual.sum(axis=(1, 2))) / PACE_YEARS
        return cls(counts, np.ceil(network.spending(usual).mean(axis=1)))


def seen_work(panel: Panel, after: int, until: int) -> tuple[np.ndarray, np.ndarray]:
    """The bridge and the treatment of each piece of work that the files between these years first showed."""
    lowest, is_rebuilt = lowest_ratings(panel.facts.ratings), panel.facts.traits[1:, RECONSTRUCTED] > 0
    is_renewal, is_poor = np.diff(panel.life) > 0, is_in_class(lowest, "poor")
    is_repair = is_poor[:-1] & (np.diff(lowest) > 0) & ~is_poor[1:]
    is_inside = (np.diff(panel.bridge) == 0) & (panel.year[1:] > after) & (panel.year[1:] <= until)
    rows = is_inside & (is_renewal | is_repair)
    treatment = np.select([~is_renewal, is_rebuilt], [REPAIR, REHABILITATION], REPLACEMENT)
    return panel.bridge[1:][rows], treatment[rows]


def past_work(bridges: pd.DataFrame, prospects: Prospects, pace: Pace | None) -> pd.DataFrame:
    """The rows of `past_work`. Without a `pace`, which needs deck areas, there are only the files' counts."""
    if not prospects.has_past_work:
        return pd.DataFrame()
    decline, prices, last = prospects.effects.decline, prospects.prices, prospects.year
    first = last - PACE_YEARS + 1
    bridge, treatment = seen_work(decline.panel, first - 1, last)
    is_built = numbers(bridges["year_built"]) >= first
    is_rebuilt = ~is_built & (numbers(bridges["year_reconstructed"]) >= first)
    was_seen = np.isin(decline.of_bridges(bridges["bridge_id"]).bridge, bridge[treatment != REPAIR])
    repairs = np.ones(np.count_nonzero(treatment == REPAIR), bool)
    rows = [
        {
            "treatment": (name := TREATMENTS[index]),
            "project_count": len(seen),
            "seen_before_count": seen.sum(),
            "yearly_count": pace.counts[index] if pace else len(seen) / PACE_YEARS,
            "yearly_cost_usd": pace.costs[index] if pace else None,
            "cost_basis": prices.basis([name]),
            "evidence_status": evidence_status([*decline.doubts, *prices.doubts([name])]),
        }
        for index, seen in zip(
            PAST_TREATMENTS, (was_seen[is_built], was_seen[is_rebuilt], repairs), strict=True
        )
    ]
    return pd.DataFrame(rows).assign(first_year=first, last_year=last)

"""The projects that an owner has already decided on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.costs.projects import read_projects, set_aside
from bridgelife_pipelines.programme.network import reliefs
from bridgelife_pipelines.programme.prospects import Prospects, bridge_weights
from bridgelife_pipelines.programme.treatments import CURES, PRESERVATION, TREATMENTS

# What the program needs of a committed project, under the names of `programme_projects`.
COMMITTED_COLUMNS = ["bridge_id", "treatment", "start_year", "calendar_year", "cost_usd"]


def read_committed(
    path: Path,
    state: str,
    links: pd.DataFrame,
    usable_ids: pd.Series,
    years: range,
    notes: list[str] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The projects that end in the program's `years`, and the rows left out, with their reasons."""
    rows = read_projects(path, state, links, ["treatment", "end_year"], notes)
    for applies, reason in (
        (~rows["treatment"].isin(TREATMENTS), f"the program's treatments are {', '.join(TREATMENTS)}"),
        (~rows["end_year"].isin(years), f"end_year is outside the program, {years[0]} to {years[-1]}"),
        (~rows["bridge_id"].isin(usable_ids), "the newest file lacks the bridge, or its area or rating"),
    ):
        rows = set_aside(rows, applies, "left_out", reason)
    is_second = rows["bridge_id"].where(rows["status"].isna()).duplicated()
    rows = set_aside(rows, is_second, "left_out", "an earlier line commits work on this bridge")
    kept = rows[rows["status"].isna()].rename(columns={"end_year": "calendar_year"})
    kept["start_year"] = np.fmin(kept["start_year"], kept["calendar_year"])
    return kept[COMMITTED_COLUMNS], rows[rows["status"].notna()]


@dataclass(frozen=True)
class Commitments:
    """`projects` have the COMMITTED_COLUMNS, `row` and `utility`. Their bridges get no other work."""

    projects: pd.DataFrame
    spending: Floats  # [treatment, year]
    relieved: Floats  # [count or deck area, horizon]

    @classmethod
    def of(cls, rows: pd.DataFrame, prospects: Prospects) -> "Commitments":
        """The owner's work is eligible, whatever the rules say. It never leaves a bridge worse."""
        years, effects = prospects.settings.years, prospects.effects
        row = pd.Index(prospects.bridges["bridge_id"]).get_indexer(rows["bridge_id"])
        treatment, own = pd.Index(TREATMENTS).get_indexer(rows["treatment"]), np.arange(len(rows))
        first, last = (
            rows[name].to_numpy(int) - prospects.year - 1 for name in ("start_year", "calendar_year")
        )
        given = rows["cost_usd"].to_numpy(float)
        payment = np.ceil(
            np.where(np.isnan(given), prospects.cost[treatment, row], given) / (last - first + 1)
        )
        # What a project under way has already paid is no charge on the budget.
        payments = payment * ((first <= np.arange(years)[:, None]) & (np.arange(years)[:, None] <= last))
        relief = np.zeros((len(rows), prospects.horizon + 1))
        if len(rows):
            inventory, poor = prospects.inventory.take(row), prospects.poor[:, row]
            after, kind = effects.after_cures(inventory, inventory.facts.ratings, prospects.horizon)
            each = reliefs(poor, after[..., kind], prospects.hazard_cut[row], effects.preserved_years, years)
            # The bridge's own forecast takes the place of a poor one's, and only a sound one is preserved.
            each[CURES] = (each[CURES] - (1 - poor)).clip(0)
            each[PRESERVATION] *= 1 - poor[1 : years + 1, None]
            relief = each[treatment, last, :, own]
        projects = rows.assign(
            row=row,
            start_year=prospects.year + 1 + first.clip(0),
            cost_usd=payments.sum(axis=0),
            utility=bridge_weights(prospects.bridges, prospects.settings)[row]
            * (relief @ prospects.discount),
        )
        spending = np.eye(len(TREATMENTS))[treatment].T @ payments.T
        return cls(projects, spending, prospects.sizes[:, row] @ relief[:, : years + 1])

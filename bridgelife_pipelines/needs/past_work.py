"""The bridges that were built or reconstructed in the last years, and what that would cost today."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.costs.prices import COST_COLUMNS, Prices
from bridgelife_pipelines.doubts import evidence_status
from bridgelife_pipelines.history.inspections import life_start_year, numbers
from bridgelife_pipelines.settings.costs import Treatment
from bridgelife_pipelines.tables.needs import PAST_YEARS

# The columns of `bridges`, and of `inspections`, that `past_work` reads.
PAST_COLUMNS = ("bridge_id", "year_reconstructed", *COST_COLUMNS)


def past_work(bridges: pd.DataFrame, inspections: pd.DataFrame, prices: Prices, year: int) -> pd.DataFrame:
    """The rows of `past_work`, for the newest file's `year`. A file without dates gives none."""
    first = year - PAST_YEARS + 1
    if bridges["year_built"].isna().all():
        return pd.DataFrame()
    sizes = ["deck_area_m2", "year_built"]
    earlier = inspections.loc[life_start_year(inspections) < first, ["bridge_id", *sizes]]
    earlier = earlier.drop_duplicates("bridge_id", keep="last").set_index("bridge_id")
    position = earlier.index.get_indexer(bridges["bridge_id"])
    is_built = numbers(bridges["year_built"]) >= first
    kinds: dict[Treatment, np.ndarray] = {
        "replacement": is_built,
        "rehabilitation": ~is_built & (numbers(bridges["year_reconstructed"]) >= first),
    }
    # A new bridge that no earlier file shows is priced by its own size.
    before = bridges.assign(year=np.where(is_built, numbers(bridges["year_built"]), year))
    seen = np.array([np.append(numbers(earlier[size]), np.nan)[position] for size in sizes])
    for size, values in zip(sizes, seen, strict=True):
        before[size] = np.where(np.isnan(seen).any(axis=0), numbers(bridges[size]), values)
    rows = []
    for treatment, is_done in kinds.items():
        cost = prices.cost(before, treatment)
        known = cost[is_done & ~np.isnan(cost)]
        total = np.nan if np.isnan(cost).mean() > 0.5 else known.sum() * is_done.sum() / max(len(known), 1)
        rows.append(
            {
                "treatment": treatment,
                "project_count": is_done.sum(),
                "seen_before_count": (position[is_done] >= 0).sum(),
                "yearly_count": is_done.sum() / PAST_YEARS,
                "yearly_cost_usd": total / PAST_YEARS,
                "cost_basis": prices.basis([treatment]),
                "evidence_status": evidence_status(prices.doubts([treatment])),
            }
        )
    return pd.DataFrame(rows).assign(first_year=first, last_year=year)

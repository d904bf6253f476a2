"""Whether a file holds its whole state, a part of it, or bridges that were picked for their condition."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.published.nation import state_counts
from bridgelife_pipelines.tables.history import PART, SELECTION, WHOLE

# All assumed. A whole file has at least this share of the bridges that FHWA counts in the nearest year.
_WHOLE_SHARE = 0.85
# No owner's bridges are all poor, mostly poor, or without a good or a fair one, in these numbers.
_ALL_POOR_COUNT, _MOSTLY_POOR_COUNT, _MOSTLY_POOR_SHARE, _LACKING_COUNT = 8, 30, 0.75, 100


def _published_counts(state: str, years: pd.Series) -> np.ndarray:
    """NaN for a jurisdiction that FHWA's tables lack."""
    counts = state_counts().query("state == @state").dropna(subset="bridge_count").sort_values("year")
    return (
        np.interp(years, counts["year"], counts["bridge_count"])
        if len(counts)
        else np.full(len(years), np.nan)
    )


def with_scope(counts: pd.DataFrame, state: str | None) -> pd.DataFrame:
    """The rows of `condition_history` with their `scope`. Without a `state`, no file is taken for a part."""
    totals = counts[counts["system"] == "all"].set_index("year")
    rated, good, fair, poor = (totals[f"{name}_count"] for name in ("rated", "good", "fair", "poor"))
    is_selection = (
        ((poor == rated) & (rated >= _ALL_POOR_COUNT))
        | ((poor >= _MOSTLY_POOR_SHARE * rated) & (rated >= _MOSTLY_POOR_COUNT))
        | (((good == 0) | (fair == 0)) & (rated >= _LACKING_COUNT))
    )
    is_part = totals["bridge_count"] < _WHOLE_SHARE * _published_counts(state or "", totals.index)
    scope = pd.Series(np.select([is_selection, is_part], [SELECTION, PART], WHOLE), totals.index)
    return counts.assign(scope=counts["year"].map(scope))


def selection(counts: pd.DataFrame) -> str | None:
    """Why the state has no lives and no outlook, if one of its files is a selection."""
    rows = counts[(counts["scope"] == SELECTION) & (counts["system"] == "all")].sort_values("year")
    if rows.empty:
        return None
    row = rows.iloc[-1]
    return (
        f"The file of {row['year']} has {row['good_count']:,} good, {row['fair_count']:,} fair and "
        f"{row['poor_count']:,} poor bridges, so it is taken for a selection by condition. That shows the "
        "backlog, but gives no lives, outlook or plan; load all of the owner's bridges instead."
    )


def part(counts: pd.DataFrame, state: str, year: int) -> str | None:
    """What to tell a reader, if that year's file is a part of its state."""
    rows = counts[(counts["scope"] == PART) & (counts["system"] == "all") & (counts["year"] == year)]
    if rows.empty:
        return None
    return (
        f"The file of {year} is a part of the state, with {rows['bridge_count'].iloc[0]:,} of about "
        f"{_published_counts(state, rows['year'])[0]:,.0f} bridges. Every figure is for that part alone."
    )

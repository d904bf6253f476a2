"""The projects that an owner has already decided on."""

from pathlib import Path

import numpy as np
import pandas as pd

from bridgelife_pipelines.costs.projects import read_projects, set_aside
from bridgelife_pipelines.programme.outlook import TREATMENTS

# What the program needs of a committed project, under the names of `programme_projects`.
COMMITTED_COLUMNS = ["bridge_id", "treatment", "start_year", "calendar_year", "cost_usd"]


def read_committed(
    path: Path, state: str, links: pd.DataFrame, usable_ids: pd.Series, years: range
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The projects that end in the program's `years`, and the rows left out, with their reasons."""
    rows = read_projects(path, state, links, ["treatment", "end_year"])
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

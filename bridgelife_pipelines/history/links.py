"""Gives each record the id of its bridge."""

import pandas as pd


def link_records(records: pd.DataFrame, state: str) -> pd.DataFrame:
    """The rows of `bridge_links`, in the order of `records`."""
    numbers = records["structure_number"]
    return records[["year", "structure_number"]].assign(
        bridge_id=f"{state}-" + numbers,
        link_method=numbers.duplicated().map({True: "same_id", False: "first_seen"}),
    )

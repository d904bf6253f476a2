"""The nation's share of poor bridges by count, as rs-glitch/bridgewatch computed it from the NBI."""

from functools import cache
from importlib.resources import files

import pandas as pd


@cache
def _read() -> pd.Series:
    with (files(__package__) / "data" / "national_poor_share.csv").open() as file:
        return pd.read_csv(file, index_col="year")["poor_percent"] / 100


def national_poor_shares(last_year: int) -> pd.Series:
    """By year, from 1992. A forecast may know no year after that of its last file."""
    return _read().loc[:last_year]

"""The nation's shares of good and poor bridges, and each state's counts. All are by count, and by year.

The shares are as rs-glitch/bridgewatch computed them from the NBI. The counts are FHWA's, by functional
classification, summed from a copy in ReasonFoundation/Annual-Highway-Report.
"""

from functools import cache
from importlib.resources import files

import pandas as pd


@cache
def _read(name: str) -> pd.DataFrame:
    with (files(__package__) / "data" / name).open() as file:
        return pd.read_csv(file)


def national_shares(condition: str) -> pd.Series:
    """From 1992."""
    return _read("national_shares.csv").set_index("year")[f"{condition}_percent"] / 100


def state_counts() -> pd.DataFrame:
    """2000 to 2023: good, fair and poor from 2017, and structurally deficient, a wider class, to 2017."""
    return _read("state_counts.csv")

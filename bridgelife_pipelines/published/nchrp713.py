"""NCHRP Report 713's national transition tables, and its Markov/Weibull results by state."""

from functools import cache
from importlib.resources import files

import pandas as pd

CITATION = "NCHRP Report 713, Estimating Life Expectancies of Highway Assets, Volume 2"


@cache
def _read(name: str) -> pd.DataFrame:
    with (files(__package__) / "data" / name).open() as file:
        return pd.read_csv(file)


def published_transitions(structure: str, component: str) -> pd.DataFrame:
    """The yearly drops of Tables 3-8 to 3-13, 3-23 and 3-24, by age band and rating."""
    rows = _read("nchrp713_transitions.csv")
    return rows[(rows["structure"] == structure) & (rows["component"] == component)]


def published_lives(region: str, *others: str) -> pd.DataFrame:
    """The Markov/Weibull results for a state's name, "Entire U.S." or "Northeast U.S." and the like."""
    rows = _read("nchrp713_markov_weibull.csv")
    return rows[rows["region"].isin([region, *others])]

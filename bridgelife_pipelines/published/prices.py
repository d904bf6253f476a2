"""FHWA's bridge replacement unit costs, and its National Highway Construction Cost Index (NHCCI).

A unit cost covers the structure alone, per ft² of the new deck.
"""

from functools import cache
from importlib.resources import files

import pandas as pd

# "Bridge Replacement Unit Costs 2024": the national averages in $/ft², as quoted second-hand.
NATIONAL_YEAR = 2024
NATIONAL_NHS_USD_PER_FT2 = 429
NATIONAL_NON_NHS_USD_PER_FT2 = 383

# State: its NHS unit cost in $/ft², a mean over up to three years, and the middle one of those. They are from
# the editions of 2017 and, second-hand, of 2024. The other states' figures were not at hand.
STATE_UNIT_COSTS = {
    "AK": (319, 2016),
    "AL": (128, 2016),
    "AR": (151, 2016),
    "AZ": (118, 2016),
    "CA": (194, 2016),
    "CO": (132, 2016),
    "CT": (368, 2016),
    "DE": (195, 2016),
    "FL": (118, 2016),
    "GA": (118, 2016),
    "HI": (1132, 2016),
    "IA": (132, 2016),
    "ID": (151, 2016),
    "IL": (188, 2016),
    "IN": (309, 2016),
    "NJ": (840, 2023),
    "RI": (738, 2023),
}

# State: the `estimated_level` of its items 94 to 97, for a file with too few of them, such as SNBI's.
# They are from the files of 2023, but Alaska's from 2020 and Maryland's from 2017.
STATE_ESTIMATES = {
    "AK": (1.82, 0.14),
    "AZ": (1.09, 0.13),
    "CO": (1.60, 0.06),
    "CT": (3.87, 0.07),
    "ID": (0.76, 0.01),
    "MD": (0.85, 0.17),
    "NJ": (2.01, 0.03),
    "PR": (0.48, 0.06),
    "SC": (0.30, 0.01),
    "VT": (0.98, 0.02),
    "WY": (0.53, 0.16),
}


@cache
def cost_index() -> pd.Series:
    """By year, the mean of the four quarters, unadjusted; the first quarter of 2003 is 1."""
    with (files(__package__) / "data" / "nhcci.csv").open() as file:
        return pd.read_csv(file, index_col="year")["nhcci"]

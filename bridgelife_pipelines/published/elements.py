"""The bridge elements that FHWA collects (SNBI, section 7.2), and what is published of their lives."""

from functools import cache
from importlib.resources import files

import pandas as pd

# Years in condition states 1, 2 and 3.
# Medians from a Markov matrix after Thompson and others (1998), as cedavidyang/bridge-gym adapts it:
STEEL_GIRDER_YEARS = (10.8, 10.4, 5.9)
# AgileAssets' default, which its manual does not call medians:
DECK_YEARS = (19.0, 14.0, 10.0)

# Whole lives in Florida by part and material (Thompson and others, 2010, as NCHRP 713, Volume 2 quotes them).
FLORIDA_LIFE_YEARS = {
    ("deck", "steel"): 37,
    ("superstructure", "reinforced concrete"): 80,
    ("superstructure", "prestressed concrete"): 335,
    ("culvert", "steel"): 91,
    ("culvert", "reinforced concrete"): 208,
}


@cache
def known_elements() -> pd.DataFrame:
    """`element_name`, `unit`, `part` and `material`, by element number."""
    with (files(__package__) / "data" / "elements.csv").open() as file:
        return pd.read_csv(file, index_col="element_number")

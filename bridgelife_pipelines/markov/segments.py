"""The parts of an inventory, and the climate regions, that get chains of their own."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

# Grouping: (column of `inspections`, the codes of each segment). Codes are the 1995 Coding Guide's.
_GROUPINGS: dict[str, tuple[str, dict[str, tuple[int, ...]]]] = {
    "nhs": ("is_nhs", {"nhs": (1,), "non_nhs": (0,)}),
    "material": ("material_code", {"concrete": (1, 2, 5, 6), "steel": (3, 4), "timber": (7,)}),
    "form": ("design_code", {"beam": (2, 3, 4, 5, 6, 22), "slab": (1,), "culvert": (19,)}),
    "area": ("is_urban", {"urban": (1,), "rural": (0,)}),
    "owner": (
        "owner_code",
        {
            "state_owned": (1, 11, 21, 31),
            "locally_owned": (2, 3, 4, 12, 25, 32),
            "other_owner": (26, 27, *range(56, 77)),
        },
    ),
}
SEGMENT_COLUMNS = tuple(column for column, _ in _GROUPINGS.values())

# SHRP's wet-freeze, dry-freeze, wet non-freeze and dry non-freeze zones cut across states. NCHRP 713 lists
# no states for them, so each state is put where most of it lies.
_REGIONS = {
    "northeast": "CT DC DE IA IL IN KY MA MD ME MI MN MO NH NJ NY OH PA RI VA VT WI WV",
    "northwest": "AK CO ID KS MT ND NE NV OR SD UT WA WY",
    "southeast": "AL AR AS FL GA GU HI LA MP MS NC PR SC TN VI",
    "southwest": "AZ CA NM OK TX",
}
REGION_BY_STATE = {state: region for region, states in _REGIONS.items() for state in states.split()}


def segment_members(facts: pd.DataFrame, groupings: Iterable[str]) -> dict[str, np.ndarray]:
    """For each segment, which rows of `facts` are in it."""
    members: dict[str, np.ndarray] = {}
    for column, segments in (_GROUPINGS[grouping] for grouping in groupings):
        codes = facts[column].to_numpy(np.int16, na_value=-1)
        members |= {segment: np.isin(codes, wanted) for segment, wanted in segments.items()}
    return members


def pools(states: Iterable[str], moved: Mapping[str, str]) -> dict[str, list[str]]:
    """All the states, and those of each region that has any."""
    found: dict[str, list[str]] = {}
    for state in sorted(states):
        for region in ("all", moved.get(state, REGION_BY_STATE[state])):
            found.setdefault(region, []).append(state)
    return found

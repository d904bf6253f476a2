"""FHWA's column names as a shapefile has them: cut to ten letters, and numbered where they then clash."""

import re
from collections.abc import Sequence
from itertools import pairwise

from bridgelife_pipelines.nbi.vocabulary import FHWA_COLUMNS

CUT_LENGTH = 10
STRUCTURE_NUMBER = "STRUCTURE_"
# NTAD's own shapefile has one column out of place.
_IN_ORDER_SHARE = 0.95


def _candidates(name: str) -> list[int]:
    """The positions, among FHWA's columns, of those that the name may be."""
    name = name.upper()
    starts = [name, *re.findall(r"^(.{7,9}?)_?\d+$", name)] if len(name) == CUT_LENGTH else [name]
    for start in starts:
        is_cut = len(name) >= CUT_LENGTH and name not in FHWA_COLUMNS
        found = [
            n for n, full in enumerate(FHWA_COLUMNS) if full == start or (is_cut and full.startswith(start))
        ]
        if found:
            return found
    return []


def _narrowed(options: list[list[int]]) -> list[list[int]]:
    """Less each option that would put a column before the one on its left, or after the one on its right."""
    for sign in (1, -1):
        least, kept = -len(FHWA_COLUMNS), []
        for each in options[::sign]:
            kept.append([n for n in each if sign * n > least] or each)
            least = min(sign * n for n in kept[-1]) if each else least
        options = kept[::sign]
    return options


def full_names(header: Sequence[str]) -> list[list[str]]:
    """The names of FHWA's that each column may have had.

    Programs number clashing names differently, so the numbers are not trusted. The order of the columns
    tells them apart, where it is FHWA's.
    """
    options = [_candidates(name) for name in header]
    steps = [a < b for a, b in pairwise(each[0] for each in options if len(each) == 1)]
    if len(steps) >= 3 and sum(steps) >= _IN_ORDER_SHARE * len(steps):
        options = _narrowed(options)
    return [[FHWA_COLUMNS[n] for n in each] for each in options]


def is_one_of_several(header: Sequence[str], position: int) -> bool:
    """Whether the order leaves a cut name open, and another column's was cut to the same letters."""
    own = _candidates(header[position])
    is_open = len(own) > 1 and full_names(header)[position] != [FHWA_COLUMNS[own[0]]]
    return is_open and sum(own[0] in _candidates(name) for name in header) > 1

"""Rows that share a structure number: which is kept, and whether another bridge is lost with the rest."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.nbi.items import CONDITION_ITEMS, Items
from bridgelife_pipelines.tabular.cells import Cells

DUPLICATE = "duplicate structure number"
OTHER_BRIDGE = f"{DUPLICATE} of a different bridge"
OTHER_RATINGS = f"{DUPLICATE} with other ratings and no date to choose by"
# What tells bridges apart, and by what share two of its numbers may differ for one bridge.
MARKS = {"27": 0.001, "3": 0, "49": 0.1, "43A": 0, "6A": 0, "7": 0}


def duplicates(ids: Cells, inspected: np.ndarray, rows: np.ndarray) -> dict[int, int]:
    """Each row that gives way, and the row that it gives way to: the latest inspected, then the first."""
    codes = ids.codes()
    rows = rows[np.bincount(codes[rows], minlength=len(ids.values))[codes[rows]] > 1]
    best: dict[int, int] = {}
    for row in rows[np.argsort(-inspected[rows], kind="stable")].tolist():
        best.setdefault(codes[row], row)
    return {row: best[codes[row]] for row in rows.tolist() if best[codes[row]] != row}


def _compared(items: Items, item: str, lost: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where both rows give an item, and where they then differ. Names are told apart by their beginnings."""
    if item in ("6A", "7"):
        names = items[item].map(lambda text: "".join(filter(str.isalnum, text.upper()))[:5] or None)
        is_known = names.is_given()[lost] & names.is_given()[kept]
        return is_known, is_known & (names.codes()[lost] != names.codes()[kept])
    a, b = (items.numbers(item)[rows] for rows in (lost, kept))
    is_known = (a > 0) & (b > 0)
    return is_known, is_known & (np.abs(a - b) > MARKS[item] * a)


def kinds(items: Items, winners: dict[int, int], inspected: np.ndarray) -> np.ndarray:
    """A bridge is another if two of its marks differ, or half of those that are given."""
    lost, kept = np.array(list(winners)), np.array(list(winners.values()))
    known, differing = np.sum([_compared(items, item, lost, kept) for item in MARKS], axis=0)
    ratings = pd.DataFrame({item: items.numbers(item) for item in CONDITION_ITEMS}).to_numpy()
    is_toss_up = (np.abs(ratings[lost] - ratings[kept]) > 0).any(axis=1) & (
        inspected[lost] == inspected[kept]
    )
    is_other = (differing >= 2) | ((differing > 0) & (2 * differing >= known))
    return np.select([is_other, is_toss_up], [OTHER_BRIDGE, OTHER_RATINGS], DUPLICATE)

"""A bridge's condition from its component ratings, and the signs that it may not be the true one."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from bridgelife_pipelines.components import (
    CONDITION_COMPONENTS,
    HIGHEST_POOR_RATING,
    LOWEST_GOOD_RATING,
    rating_column,
)
from bridgelife_pipelines.nbi.decoder import Decoder
from bridgelife_pipelines.nbi.items import CONDITION_ITEMS
from bridgelife_pipelines.tabular.cells import Cells

_CLASSES = ("good", "fair", "poor")
_EMPTY = "empty in most of the rows that should have it"
_ZEROS = "0, which means failed, is so common that it may stand for N; kept"
_NOT_THE_FILES = "the file's own is not that of its component ratings, which are used"
LACKS_COMPONENTS = "may be too good, since the table has no rating of the"
# The beginnings of the problems that matter however rare.
CONDITION_DOUBTS = (_EMPTY, _ZEROS, _NOT_THE_FILES, LACKS_COMPONENTS)


def _class_numbers(lowest: np.ndarray) -> np.ndarray:
    return np.select([lowest >= LOWEST_GOOD_RATING, lowest > HIGHEST_POOR_RATING, lowest >= 0], [0, 1, 2], 3)


def condition(lowest: np.ndarray) -> Cells:
    """23 CFR 490.409(b)."""
    return Cells(pa.array([*_CLASSES, None]), _class_numbers(lowest))


def _count_against_the_files_own(read: Decoder, lowest: np.ndarray) -> np.ndarray:
    """Returns the rows for which the file states a condition or a lowest rating."""
    letters, stated = read.items["condition"], read.items.numbers("lowest")
    classes = np.select([letters.matches(f"(?i)^{name[0]}$") for name in _CLASSES], [0, 1, 2], 3)
    is_rated, is_other_rating = lowest >= 0, (stated >= 0) & (stated != lowest)
    is_other_class = (classes < 3) & (classes != _class_numbers(lowest)) & ~is_other_rating
    read.count("lowest_rating", _NOT_THE_FILES, is_rated & is_other_rating, read.items["lowest"])
    read.count("condition", _NOT_THE_FILES, is_rated & is_other_class, letters)
    return (classes < 3) | (stated >= 0)


def count_condition_doubts(read: Decoder, ratings: Mapping[str, np.ndarray], is_culvert: np.ndarray) -> None:
    lowest = ratings["lowest_rating"]
    may_be_worse = ~_count_against_the_files_own(read, lowest) & (lowest > HIGHEST_POOR_RATING)
    lacking = {}
    for item, component in zip(CONDITION_ITEMS, CONDITION_COMPONENTS, strict=True):
        name, has_column = rating_column(component), read.items.has_column(item)
        applies = is_culvert if component == "culvert" else ~is_culvert
        is_empty = has_column & applies & ~read.items[item].is_given()
        if component == "culvert":  # Some owners rate a culvert's three components in its place.
            is_empty &= np.isnan(lowest)
        elif (rows := ~has_column & applies & may_be_worse).any():
            lacking[component] = rows
        read.count(name, _EMPTY, is_empty & (is_empty.sum() > (has_column & applies).sum() / 2))
        is_zero = ratings[name] == 0
        read.count(name, _ZEROS, is_zero & (is_zero.sum() > max(2, len(is_zero) / 10)))
    if lacking:
        read.count("condition", f"{LACKS_COMPONENTS} {' or '.join(lacking)}", np.any([*lacking.values()], 0))

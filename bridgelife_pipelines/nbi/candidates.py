"""Makes one column of two that give the same item."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from bridgelife_pipelines.nbi import keys, labels
from bridgelife_pipelines.nbi.inspection_dates import inspection_months
from bridgelife_pipelines.nbi.items import TEXT_ITEMS, Items
from bridgelife_pipelines.nbi.positions import SAME_PLACE_DEGREES
from bridgelife_pipelines.nbi.units import is_measure
from bridgelife_pipelines.tabular.cells import Cells

# A measure may have been converted and rounded.
_MEASURE_SHARE, _MEASURE_STEP = 0.01, 0.11


def _comparable(item: str, cells: Cells) -> np.ndarray:
    """Each row's value as a number that any spelling of it shares, or NaN where it has none."""
    items = Items(len(cells.index), {item: cells})
    if item in ("1", "year"):
        numbers = keys.state_codes(items) if item == "1" else keys.stated_years(items)
        return np.where(numbers > 0, numbers, np.nan)
    if item == "90":
        months = inspection_months(items)
        return np.where(np.isnat(months), np.nan, months.astype(np.int64))
    if labels.is_coded(item):
        cells = cells.map(
            lambda text: str(-ord(text.upper()[0])) if len(text) == 1 and text.isalpha() else text
        )
    return cells.numbers()


def _texts(cells: Cells) -> pd.Series:
    return pd.Series(pc.utf8_ltrim(pc.utf8_upper(cells.text()), "0"), dtype="str")


def merged(item: str, first: Cells, second: Cells) -> tuple[Cells, np.ndarray]:
    """The first's values, and the second's where it has none; and the rows in which the two disagree."""
    if item in TEXT_ITEMS and item != "90":
        a, b = _texts(first), _texts(second)
        differs = (a != b).to_numpy()
    else:
        a, b = _comparable(item, first), _comparable(item, second)
        slack = SAME_PLACE_DEGREES if item in ("latitude", "longitude") else 0
        slack = np.maximum(_MEASURE_SHARE * np.abs(a), _MEASURE_STEP) if is_measure(item) else slack
        differs = np.abs(a - b) > slack
        if is_measure(item) or item in ("latitude", "longitude", "27", "106"):  # Zero stands for none.
            a, b = np.where(a == 0, np.nan, a), np.where(b == 0, np.nan, b)
    has_first, has_second = np.asarray(pd.notna(a)), np.asarray(pd.notna(b))
    is_second = (has_second & ~has_first) | ~first.is_given()
    both = Cells.concat([first, second])
    rows = np.arange(len(is_second)) + len(is_second) * is_second
    return both.take(rows), differs & has_first & has_second

"""Item 90, packed as MMYY or respelled as a date."""

import re

import numpy as np

from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.tabular.dates import day_month_pairs, is_day_first, parse_dates

_EARLIEST_YEAR = 1960


def _unpacked(text: str) -> str:
    digits = re.sub(r"^1[.,\s](?=[0-2][0-9]{2}$)", "1", text)  # 1,214 is December 2014.
    if packed := re.fullmatch(r"([0-9]{1,2})[/-]?([0-9]{2})(?:[.,]0+)?", digits):
        year = _EARLIEST_YEAR + (int(packed[2]) - _EARLIEST_YEAR) % 100
        return f"{year}-{packed[1]}"
    return text


def inspection_months(items: Items) -> np.ndarray:
    """The month of each inspection, or NaT. Days are dropped, so that every format gives the same date."""
    cells = items["90"].map(_unpacked)
    day_first = is_day_first(cells)
    if day_first is None:  # A month that was made into a date has the day 1.
        day_first = all(first == 1 for first, _, _ in day_month_pairs(cells))
    return parse_dates(cells, day_first, _EARLIEST_YEAR + 99).astype("datetime64[M]")


def years_of(months: np.ndarray) -> np.ndarray:
    """Calendar years, NaN for NaT."""
    return np.where(np.isnat(months), np.nan, months.astype(np.int64) // 12 + 1970)

"""Item 90, packed as MMYY or respelled as a date."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.tabular.dates import day_month_pairs, is_day_first, parse_dates

# The National Bridge Inspection Standards date from 1971.
FIRST_INSPECTION_YEAR = 1971

_EARLIEST_YEAR = 1960
_MONTH, _DAY, _YEAR = "(?P<month>0[1-9]|1[0-2])", "(?:0[1-9]|[12][0-9]|3[01])", "(?P<year>19[6-9].|20[0-5].)"
# Dates as digits alone, with their length before a leading zero is lost. In a tie, the first wins.
_DIGITS = {
    "year, month, day": (8, f"{_YEAR}{_MONTH}{_DAY}"),
    "month, day, year": (8, f"{_MONTH}{_DAY}{_YEAR}"),
    "day, month, year": (8, f"{_DAY}{_MONTH}{_YEAR}"),
    "year, month": (6, f"{_YEAR}{_MONTH}"),
    "month, year": (6, f"{_MONTH}{_YEAR}"),
    "serial": (6, "0(3[3-9]|4[0-9])..."),  # A spreadsheet's days, from 1990 to 2036.
    "month, day, short year": (6, f"{_MONTH}{_DAY}(?P<year>..)"),
}


def _month(year: str, month: str) -> str:
    return f"{_EARLIEST_YEAR + (int(year) - _EARLIEST_YEAR) % 100}-{month}"


def _unpacked(text: str) -> str:
    digits = re.sub(r"^1[.,\s](?=[0-2][0-9]{2}$)", "1", text)  # 1,214 is December 2014.
    if packed := re.fullmatch(r"([0-9]{1,2})[/-]?([0-9]{2})(?:[.,]0+)?", digits):
        return _month(packed[2], packed[1])
    if re.fullmatch(r"[0-9]{12,13}", text):  # Esri's milliseconds since 1970.
        return str(np.datetime64(int(text), "ms").astype("datetime64[M]"))
    if re.fullmatch(r"[0-9]{1,3}([., ])[0-9]{3}(\1[0-9]{3})?", text):  # With separated thousands.
        return re.sub("[., ]", "", text)
    return re.sub(r"^([0-9]{5,8})[.,]0+$", r"\1", text)


def _readings(digits: str) -> dict[str, str]:
    found = {form: re.fullmatch(pattern, digits.zfill(size)) for form, (size, pattern) in _DIGITS.items()}
    return {
        form: digits if form == "serial" else _month(match["year"], match["month"])
        for form, match in found.items()
        if match and len(digits) >= _DIGITS[form][0] - 1
    }


def _from_digits(texts: Sequence[str]) -> dict[str, str | None]:
    """Each in the form that fits most of the column. 42010 alone may be April 2010 or a day in 2015."""
    readings = {text: _readings(text) for text in texts if re.fullmatch(r"[0-9]{5,8}", text)}
    fits = Counter(form for each in readings.values() for form in each)
    chosen: dict[str, str | None] = {}
    for text, each in readings.items():
        best = [form for form in each if fits[form] == max(map(fits.__getitem__, each))]
        chosen[text] = None if not best or {"serial", "month, year"} <= set(best) else each[best[0]]
    return chosen


def inspection_months(items: Items) -> np.ndarray:
    """The month of each inspection, or NaT. Days are dropped, so that every format gives the same date."""
    cells = items["90"].map(_unpacked)
    if dates := _from_digits(cells.values.drop_null().to_pylist()):
        cells = cells.map(lambda text: dates.get(text, text))
    day_first = is_day_first(cells)
    if day_first is None:  # A month that was made into a date has the day 1.
        day_first = all(first == 1 for first, _, _ in day_month_pairs(cells))
    return parse_dates(cells, day_first, _EARLIEST_YEAR + 99).astype("datetime64[M]")


def years_of(months: np.ndarray) -> np.ndarray:
    """Calendar years, NaN for NaT."""
    return np.where(np.isnat(months), np.nan, months.astype(np.int64) // 12 + 1970)

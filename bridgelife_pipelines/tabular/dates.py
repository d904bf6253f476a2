"""Dates in the spellings that spreadsheets and people use."""

import calendar
import datetime
import re

import numpy as np

from bridgelife_pipelines.tabular.cells import Cells

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name: n for n, full in enumerate(_NAMES.split(), 1) for name in (full, full[:3], full[:4])}
_TIME = re.compile(r"[T ,]+\d\d?:\d\d(:\d\d(\.\d+)?)?\s*([AP]M)?\s*(Z|UTC|[+-]\d\d(:?\d\d)?)?$", re.I)
_DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


def day_month_pairs(cells: Cells) -> list[tuple[int, int, str]]:
    """The first two numbers and the separator of each date that is spelled like 01/02/2024."""
    found = (_DAY_AND_MONTH.fullmatch(_TIME.sub("", text)) for text in cells.values.drop_null().to_pylist())
    return [(int(match[1]), int(match[3]), match[2]) for match in found if match]


def is_day_first(cells: Cells) -> bool | None:
    """The order of day and month that a column shows, or None where it matters and is not shown."""
    pairs = day_month_pairs(cells)
    days_first = any(first > 12 >= second for first, second, _ in pairs)
    months_first = any(second > 12 >= first for first, second, _ in pairs)
    if days_first or months_first:
        return None if days_first and months_first else days_first
    return True if all(first == second or mark == "." for first, second, mark in pairs) else None


def parse_dates(cells: Cells, day_first: bool | None, latest_year: int) -> np.ndarray:
    """NaT where a cell is not a date. A month alone is its first day, and a year alone 1 January.

    A two-digit year is the last one that ends so, up to `latest_year`.
    """
    dates = [text and _date(text, day_first, latest_year) for text in cells.values.to_pylist()]
    return np.array(dates, dtype="datetime64[D]")[cells.index]


def _date(text: str, day_first: bool | None, latest_year: int) -> datetime.date | None:
    text = _TIME.sub("", text)
    if re.fullmatch(r"[1-6]\d{4}(\.\d+)?", text, re.ASCII):
        return _EXCEL_EPOCH + datetime.timedelta(int(text[:5]))
    parts = _year_month_day(text, day_first)
    if parts is None:
        return None
    year, month, day = map(int, parts)
    if len(parts[0]) == 2:
        year = latest_year - (latest_year - year) % 100
    is_real = year >= 1000 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]
    return datetime.date(year, month, day) if is_real else None


def _year_month_day(text: str, day_first: bool | None) -> tuple[str, str, str] | None:
    if match := _DAY_AND_MONTH.fullmatch(text):
        first, _, second, year = match.groups()
        if day_first is None and int(first) != int(second):
            return None
        return (year, second, first) if day_first else (year, first, second)
    if match := re.fullmatch(r"(\d{4})(?:(\d\d)(\d\d))?(?:\.0+)?", text, re.ASCII) or re.fullmatch(
        r"(\d{4})[-/](\d\d?)(?:[-/](\d\d?))?", text.replace(".", "/") if text.count(".") == 2 else text
    ):
        return match[1], match[2] or "1", match[3] or "1"
    if match := re.fullmatch(r"(\d\d?)[-/](\d{4})", text):
        return match[2], match[1], "1"
    months = [_MONTHS[word] for word in re.findall(r"[a-z]+", text.lower()) if word in _MONTHS]
    numbers = re.findall(r"[0-9]+", text)
    if len(months) != 1 or len(numbers) not in (1, 2):
        return None
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    is_spelled = len(year) in (2, 4) and all(len(number) <= 2 for number in day)
    return (year, str(months[0]), day[0] if day else "1") if is_spelled else None

"""The year of a file that has no year column: from the option or its name, checked against its dates."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi.keys import is_file_year
from bridgelife_pipelines.states import FIRST_NBI_YEAR

_STATE_AND_YEAR = re.compile(r"([A-Za-z]{2})[_ -]?([0-9]{2})(?![0-9A-Za-z]|[-_.][0-9]{2})")
_ELEMENT_FILE = re.compile(r"([0-9]{4})([A-Z]{2})_Element", re.IGNORECASE)
_DATE = re.compile(r"\d{4}[-_.]\d\d?[-_.]\d\d?(?!\d)|(?<!\d)\d\d?[-_.]\d\d?[-_.]\d{4}")
_STALE_AFTER_YEARS = 3


@dataclass(frozen=True)
class FileYear:
    year: int
    source: str
    warnings: tuple[str, ...] = ()


def fhwa_name(name: str, states: Collection[str]) -> tuple[str, int] | None:
    """The state and year of a name like MD17.txt or 2017MD_ElementData.xml, if the file holds that state."""
    if (elements := _ELEMENT_FILE.match(name)) and elements[2].upper() in states:
        return elements[2].upper(), int(elements[1])
    match = _STATE_AND_YEAR.match(name)
    if match is None or match[1].upper() not in states:
        return None
    return match[1].upper(), FIRST_NBI_YEAR + (int(match[2]) - FIRST_NBI_YEAR) % 100


def year_in_names(names: Sequence[str], states: Collection[str]) -> int | None:
    """`names` are the zip's, if any, and the file's. A date or a longer number in one says no year."""
    if (named := fhwa_name(names[-1], states)) and is_file_year(named[1]):
        return named[1]
    for name in names:
        numbers = {int(digits) for digits in re.findall(r"(?<!\d)\d{4}(?!\d)", _DATE.sub(" ", name))}
        years = [year for year in numbers if is_file_year(year)]
        if len(years) == 1:
            return years[0]
    named = fhwa_name(names[0], states)
    return named[1] if named and is_file_year(named[1]) else None


def _is_too_early(year: int, inspected: np.ndarray) -> bool:
    return bool(len(inspected) and (np.mean(inspected > year + 1) > 0.2 or np.mean(inspected > year) > 0.5))


def _is_too_late(year: int, inspected: np.ndarray) -> bool:
    return bool(len(inspected) and np.mean(inspected >= year - _STALE_AFTER_YEARS) < 0.1)


def _evidence(inspected: np.ndarray) -> str:
    return f"its inspections run to {np.quantile(inspected, 0.98, method='lower'):.0f}"


def date_warnings(year: int, inspected: np.ndarray) -> tuple[str, ...]:
    """`inspected` holds the years of the inspections that have a date."""
    is_odd = _is_too_late(year, inspected) or (len(inspected) and np.mean(inspected > year) > 0.05)
    return (f"read as {year}, but {_evidence(inspected)}; check the year",) if is_odd else ()


def file_year(option: int | None, named: int | None, inspected: np.ndarray) -> FileYear:
    def fits(year: int) -> bool:
        return not _is_too_early(year, inspected) and not _is_too_late(year, inspected)

    if option is None:
        if named is None:
            hint = f" ({_evidence(inspected)})" if len(inspected) else ""
            raise InputError(f"neither a column nor the name says the file's year{hint}; give it with --year")
        if not fits(named):
            raise InputError(f"the name says {named}, but {_evidence(inspected)}; give the year with --year")
        return FileYear(named, "name", date_warnings(named, inspected))
    if not is_file_year(option):
        raise InputError(f"--year {option} is not a year from {FIRST_NBI_YEAR} to now")
    if _is_too_early(option, inspected) or (named and fits(named) and not fits(option)):
        raise InputError(f"--year says {option}, but {_evidence(inspected)}")
    overruled = (f"read as {option}, as --year says, not {named}",) if named not in (None, option) else ()
    return FileYear(option, "option", overruled + date_warnings(option, inspected))

"""What identifies a row: its state, its year and its structure number."""

import datetime
import re
from decimal import Decimal

import numpy as np
import pyarrow.compute as pc

from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.states import FIPS_BY_STATE, FIRST_NBI_YEAR, STATE_BY_FIPS, STATE_BY_SPELLING
from bridgelife_pipelines.tabular.cells import Cells

KEY_ITEMS = ("1", "8", "year")
STRAY_STATE = "state is not that of the rest of the file"

_NO_YEAR = f"year is not one from {FIRST_NBI_YEAR} to now"
_THOUSANDS = r"^[1-9][0-9]{0,2}(,[0-9]{3})+$"
_EXPONENT = r"^[0-9]([.,][0-9]+[Ee][+-]?|[Ee][+-])[0-9]+$"


def is_file_year(year: np.ndarray | int) -> np.ndarray:
    return np.isin(year, np.arange(FIRST_NBI_YEAR, datetime.date.today().year + 2))


def _fips(text: str) -> str | None:
    """A third digit is the obsolete region code."""
    if re.fullmatch(r"\d[.]?\d*[Ee][+]?0?\d", text):
        text = f"{float(text):g}"
    code = re.fullmatch(r"(\d{1,2})\d?(?:[.,]0+| - .*)?", text)
    fips = int(code[1]) if code else FIPS_BY_STATE.get(STATE_BY_SPELLING.get(text.casefold().rstrip("."), ""))
    return str(fips) if fips in STATE_BY_FIPS else None


def state_codes(items: Items) -> np.ndarray:
    """Each row's FIPS code, or 0."""
    return np.nan_to_num(items["1"].map(_fips).numbers()).astype(np.int64)


def state_names(codes: Cells) -> Cells:
    """As postal codes."""
    return codes.map(_fips).map(lambda fips: STATE_BY_FIPS[int(fips)])


def stated_years(items: Items) -> np.ndarray:
    """Each row's year, or 0. It may stand in a date, or as in FY2020, or have two digits."""

    def year(text: str) -> str | None:
        found = re.findall(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])", text)
        return found[0] if len(found) == 1 else None

    cells = items["year"]
    if cells.matches("^[0-9]{1,2}$").all():
        years = FIRST_NBI_YEAR + (cells.numbers() - FIRST_NBI_YEAR) % 100
    else:
        years = np.where(is_file_year(cells.numbers()), cells.numbers(), cells.map(year).numbers())
    return np.where(is_file_year(years), years, 0).astype(np.int64)


def _in_full(text: str) -> str:
    """Undoes an exponent where every digit is still there."""
    match = re.fullmatch(r"([1-9])[.,]([0-9]+)[Ee]\+?([0-9]{1,2})", text)
    return str(int(Decimal(text.replace(",", ".")))) if match and len(match[2]) == int(match[3]) else text


def structure_numbers(cells: Cells) -> Cells:
    """Ids as text. A column that passed through floating point loses the `.0` that it gained."""
    if pc.match_substring_regex(cells.values, _THOUSANDS).true_count:
        cells = cells.map(lambda text: text.replace(",", "") if re.match(_THOUSANDS, text) else text)
    is_float = pc.match_substring_regex(cells.values, rf"^[0-9]+[.,]0$|{_EXPONENT}")
    if not is_float.true_count:
        return cells
    if is_float.false_count <= is_float.true_count / 10:
        cells = Cells(pc.replace_substring_regex(cells.values, r"^([0-9]+)[.,]0$", r"\1"), cells.index)
    return cells.map(_in_full)


def damage(items: Items, ids: Cells) -> dict[int, str]:
    """By position, why a row cannot be trusted."""
    faults = [
        (ids.matches(_EXPONENT), "structure number turned into a rounded number by a spreadsheet"),
        (~ids.is_given(), "no structure number"),
        (
            (stated_years(items) == 0) & items.has_column("year"),
            _NO_YEAR,
        ),
        (state_codes(items) == 0, "state is not a known one"),
    ]
    found = {row: reason for is_faulty, reason in faults for row in np.flatnonzero(is_faulty).tolist()}
    return found | items.damage


def damage_within(items: Items, ids: Cells, state: str, year: int) -> dict[int, str]:
    """The same for the rows of one state and year, whatever today's date.

    Another state's are strays. Another year's were put here when that year was still in the future.
    """
    strays = np.flatnonzero(state_codes(items) != FIPS_BY_STATE[state]).tolist()
    misplaced = np.flatnonzero((stated_years(items) != year) & items.has_column("year")).tolist()
    return dict.fromkeys(strays, STRAY_STATE) | dict.fromkeys(misplaced, _NO_YEAR) | damage(items, ids)


def district_code(text: str) -> str | None:
    """One spelling for 3, 03, 3.0 and District 3."""
    code = re.sub(r"^(?:DISTRICT\b\s*)?0*(?=\S)|(?<=\d)[.,]0+$", "", " ".join(text.upper().split()))
    return code or None

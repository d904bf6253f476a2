"""Reads NOAA's nClimDiv county normals as NOAA publishes them."""

import re
from pathlib import Path

import pandas as pd

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.states import FIPS_BY_STATE, STATE_NAMES

TEMPERATURE, PRECIPITATION = "temperature_f", "precipitation_in"

# NOAA numbers the 48 contiguous states alphabetically and gives Alaska 50. These are not FIPS codes.
_CONTIGUOUS = [s for s, fips in FIPS_BY_STATE.items() if fips <= 56 and s not in ("AK", "DC", "HI")]
STATE_BY_NOAA_CODE = {**dict(enumerate(sorted(_CONTIGUOUS, key=STATE_NAMES.__getitem__), 1)), 50: "AK"}

# The District of Columbia is filed as a county of Maryland.
_FILED_ELSEWHERE = {("MD", 511): ("DC", 1)}

# NOAA's element code, what a month can be, and the divisor that turns the months' sum into the year's value.
_ELEMENTS = {TEMPERATURE: (2, (-60.0, 120.0), 12), PRECIPITATION: (1, (0.0, 150.0), 1)}
_MISSING = (-99.99, -99.9, -9.99)
_LINE = re.compile(r"(\d\d)(\d{3})(\d\d)(\d{4})((?:\s*-?\d{0,4}\.\d\d){12})\s*", re.ASCII)
_MONTH = re.compile(r"-?\d*\.\d\d")


def read_normals(path: Path, covariate: str, period: int | None = None) -> pd.DataFrame:
    """Each county's yearly normal: `state`, `county_code` and `value`. One lacking a month is left out."""
    element, (lowest, highest), divisor = _ELEMENTS[covariate]
    rows = {}
    for number, line in enumerate(path.read_text("utf-8-sig", errors="replace").splitlines(), 1):
        if not line.strip():
            continue
        where, found = f"{path}, line {number}", _LINE.fullmatch(line)
        if not found:
            raise InputError(f"{where}: expected NOAA's county key of 11 digits and 12 monthly values")
        code, county, its_element, its_period = map(int, found.groups()[:4])
        if its_element != element:
            raise InputError(f"{where}: element {its_element:02} is not {covariate}, which is {element:02}")
        months = [float(month) for month in _MONTH.findall(found[5])]
        if code not in STATE_BY_NOAA_CODE or any(m in _MISSING and m < lowest for m in months):
            continue
        if min(months) < lowest or max(months) > highest:
            raise InputError(f"{where}: a month's {covariate} is outside {lowest:g} to {highest:g}")
        place = STATE_BY_NOAA_CODE[code], county
        key = (*_FILED_ELSEWHERE.get(place, place), its_period)
        if key in rows:
            raise InputError(f"{where}: a second row for this county and period")
        rows[key] = sum(months) / divisor
    periods = sorted({key[2] for key in rows})
    if not periods:
        raise InputError(f"{path}: the file holds no county normals")
    if period not in periods and (period or len(periods) > 1):
        raise InputError(f"{path}: set climate.normals_period to one of its periods: {str(periods)[1:-1]}")
    chosen = [(*key[:2], value) for key, value in rows.items() if period in (None, key[2])]
    return pd.DataFrame(chosen, columns=["state", "county_code", "value"])

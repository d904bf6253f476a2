"""Counties and their equivalents by FIPS code, from the Census Bureau's public-domain lists.

The list is that of 2023, with Connecticut's planning regions, and the retired codes that files still use.
"""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from bridgelife_pipelines.published.naming import name_key, near_matches
from bridgelife_pipelines.states import FIPS_BY_STATE, STATE_BY_FIPS, STATE_NAMES

_KIND = re.compile(
    r"(.+?) (County|Parish|city|City and Borough|Borough|Census Area|Municipality|Municipio|Planning Region"
    r"|District|Island)"
)


@dataclass(frozen=True)
class County:
    """One that was merged or split has `successors`: the codes that now cover its ground."""

    code: int
    name: str
    successors: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.name} ({self.code:03})"


@cache
def _rows() -> dict[str, list[dict[str, str]]]:
    rows = defaultdict(list)
    with (files(__package__) / "data" / "counties.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            rows[row["state"]].append(row)
    return rows


@cache
def counties(state: str) -> dict[int, County]:
    """By code. The old code of a county that only changed its name or number leads to today's."""
    rows = {int(row["county_code"]): row for row in _rows()[state]}
    today = {code: int(row["new_code"] or code) for code, row in rows.items()}
    return {
        code: County(new, rows[new]["name"], tuple(map(int, rows[new]["successors"].split())))
        for code, new in today.items()
    }


def county_coded(state: str, code: int) -> County:
    """A file may have a code that no list has."""
    return counties(state).get(code) or County(code, f"County {code:03}")


def stated_state(text: str) -> str | None:
    """The state that a full FIPS code begins with."""
    return STATE_BY_FIPS.get(int(text) // 1000) if re.fullmatch(r"\s*[0-9]{4,5}\s*", text) else None


@cache
def _by_key(state: str) -> dict[str, list[County]]:
    found = defaultdict(list)
    for row in _rows()[state]:
        spellings = [row["name"]]
        if parts := _KIND.fullmatch(row["name"]):
            spellings += [parts[1], f"{parts[2]} of {parts[1]}"]
        for spelling in spellings:
            found[name_key(spelling)].append(counties(state)[int(row["county_code"])])
    return {key: list(dict.fromkeys(each)) for key, each in found.items()}


def counties_named(state: str, name: str) -> list[County]:
    """Several where a city shares a county's name. A retired one counts only if no other fits."""
    found = _by_key(state).get(name_key(name), [])
    return [county for county in found if not county.successors] or found


def find_county(state: str, text: str) -> County:
    """By its name, or its FIPS code with or without the state's. A ValueError lists the near matches."""
    if re.fullmatch(r"\s*[0-9]{1,5}\s*", text):
        prefix, code = divmod(int(text), 1000)
        if not code or prefix not in (0, FIPS_BY_STATE[state]):
            raise ValueError(
                f"{text!r} is no county code of {STATE_NAMES[state]}, whose full codes begin with "
                f"{FIPS_BY_STATE[state]:02}"
            )
        return county_coded(state, code)
    found = counties_named(state, text)
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(f"{text!r} may be {' or '.join(map(str, found))}; give the whole name or the code")
    near = near_matches(name_key(text), _by_key(state))
    choices = near or dict.fromkeys(counties(state).values())
    raise ValueError(
        f"{STATE_NAMES[state]} has no county {text!r}; {'near matches' if near else 'it has'}: "
        + ", ".join(map(str, choices))
    )

"""The kinds of owner: item 22 of FHWA's Coding Guide, and B.CL.01 of its SNBI."""

import re
from typing import NamedTuple

from bridgelife_pipelines.published.naming import name_key, near_matches


class Owner(NamedTuple):
    """`short_names` are other ways to ask for it, joined by commas."""

    code: int
    name: str
    snbi_codes: str = ""
    short_names: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


OWNERS = {
    owner.code: owner
    for owner in (
        Owner(1, "State Highway Agency", "S01", "state, state DOT, DOT"),
        Owner(2, "County Highway Agency", "L01", "county, parish"),
        Owner(3, "Town or Township Highway Agency", "L02", "town, township, town or township"),
        Owner(
            4, "City or Municipal Highway Agency", "L03", "city, municipal, municipality, city or municipal"
        ),
        Owner(11, "State Park, Forest, or Reservation Agency", "S02", "state park"),
        Owner(12, "Local Park, Forest, or Reservation Agency", "L04", "local park"),
        Owner(21, "Other State Agencies", "SX", "other state"),
        Owner(25, "Other Local Agencies", "LX", "other local"),
        Owner(26, "Private (other than railroad)", "P", "private"),
        Owner(27, "Railroad", "R"),
        Owner(31, "State Toll Authority", "S03", "state toll"),
        Owner(32, "Local Toll Authority", "L05", "local toll"),
        Owner(40, "Transit Agency", "T", "transit"),
        Owner(54, "Federal Emergency Management Agency", "F08", "FEMA"),
        Owner(55, "International Boundary and Water Commission", "F09"),
        Owner(56, "Department of Veterans Affairs", "F07"),
        Owner(57, "General Services Administration", "F03", "GSA"),
        Owner(58, "Smithsonian Institution", "F05"),
        Owner(59, "National Security Agency", "D05", "NSA"),
        Owner(60, "Other Federal Agencies", "F10 F11 FX FL0X DX", "other federal"),
        Owner(61, "Tribal Government", "I", "tribal, Indian tribal government"),
        Owner(62, "Bureau of Indian Affairs", "FL01", "BIA"),
        Owner(63, "Fish and Wildlife Service", "FL04", "Bureau of Fish and Wildlife"),
        Owner(64, "U.S. Forest Service", "FL07", "forest service, USFS"),
        Owner(66, "National Park Service", "FL05", "NPS"),
        Owner(67, "Tennessee Valley Authority", "F06", "TVA"),
        Owner(68, "Bureau of Land Management", "FL02", "BLM"),
        Owner(69, "Bureau of Reclamation", "FL03"),
        Owner(70, "Corps of Engineers (Civil)", "FL06"),
        Owner(71, "Corps of Engineers (Military)"),
        Owner(72, "Air Force", "D01"),
        Owner(73, "Navy or Marines", "D03", "navy, marines, navy/marines"),
        Owner(74, "Army", "D02"),
        Owner(75, "NASA", "F04"),
        Owner(76, "Metropolitan Washington Airports Service"),
        Owner(77, "Pentagon", "D04"),
        Owner(78, "Agricultural Research Service", "F01"),
        Owner(79, "Department of Energy", "F02"),
        Owner(80, "Unknown", "U X"),
    )
}
_BY_KEY = {
    name_key(name): [owner]
    for owner in OWNERS.values()
    for name in filter(None, (owner.name, *owner.short_names.split(", ")))
}
_BY_SNBI_CODE = {code: owner for owner in OWNERS.values() for code in owner.snbi_codes.split()}


def owner_coded(code: int) -> Owner:
    """A file may have a code that no list has."""
    return OWNERS.get(code) or Owner(code, f"Owner {code}")


def find_owner(text: str) -> Owner:
    """By its name or its code. A ValueError lists the near matches."""
    if re.fullmatch(r"\s*0?[1-9][0-9]?\s*", text):
        return owner_coded(int(text))
    if owner := _BY_SNBI_CODE.get(text.strip().upper()) or _BY_KEY.get(name_key(text), [None])[0]:
        return owner
    near = near_matches(name_key(text), _BY_KEY)
    raise ValueError(
        f"{text!r} is not one of the NBI's kinds of owner; {'near matches' if near else 'they are'}: "
        + ", ".join(map(str, near or OWNERS.values()))
    )

"""The codes of work performed, item B.W.03 of FHWA's Specifications for the National Bridge Inventory."""

from typing import NamedTuple

NO_WORK = "0"
# Converted files carry item 106 over under this code, which says nothing of what was done.
CARRIED_OVER = "RECONSTRUCTED"
OTHER_SPELLINGS = {"BR01": "BR1"}


class Work(NamedTuple):
    part: str
    kind: str


_STRUCTURAL_KINDS = {
    1: "replacement",
    2: "major_rehabilitation",
    3: "minor_rehabilitation",
    4: "overlay",
    5: "sealing",
    6: "coating",
    7: "coating_repair",
}
# Prefix: the part, and the digits that it takes.
_STRUCTURAL_PARTS = {
    "DK": ("deck", "1234567"),
    "SP": ("superstructure", "123567"),
    "SB": ("substructure", "123567"),
    "CU": ("culvert", "234567"),
}
_OTHER_PARTS = {"BG": "bearing", "JT": "joint", "RT": "rail", "SC": "scour", "CP": "channel_protection"}

WORKS = {
    "BR1": Work("bridge", "replacement"),
    **{
        prefix + digit: Work(part, _STRUCTURAL_KINDS[int(digit)])
        for prefix, (part, digits) in _STRUCTURAL_PARTS.items()
        for digit in digits
    },
    **{
        prefix + digit: Work(part, kind)
        for prefix, part in _OTHER_PARTS.items()
        for digit, kind in (("1", "replacement"), ("2", "repair"))
    },
    "IP1": Work("bridge", "widening"),
    "IP2": Work("bridge", "raising"),
    "IP3": Work("bridge", "strengthening"),
    "IP4": Work("bridge", "seismic_retrofit"),
    "CH1": Work("channel", "improvement"),
    CARRIED_OVER: Work("bridge", "reconstruction"),
}

# What stands for item 106: it starts a new life.
RECONSTRUCTIONS = frozenset(("BR1", "DK1", "SP1", "SB1", "DK2", "SP2", "SB2", "CU2", CARRIED_OVER))

# Work on other parts that also changes this one. A replacement hides the work that it entails.
_ENTAILED = {
    **dict.fromkeys(("deck", "bearing"), ("SP1",)),
    **dict.fromkeys(("joint", "rail"), ("SP1", "DK1")),
    "channel": ("CP1", "CP2"),
    "deck_geometry": ("IP1",),
}


def codes_on(part: str) -> tuple[str, ...]:
    """The codes of work on a part, the heaviest first."""
    return ("BR1", *_ENTAILED.get(part, ()), *(code for code, work in WORKS.items() if work.part == part))


def described(code: str) -> str:
    """Such as "deck overlay"."""
    return " ".join(WORKS[code]).replace("_", " ") if code in WORKS else f"unknown code {code}"

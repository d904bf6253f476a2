"""LTBP InfoBridge's column names, US units and labels, in the Coding Guide's terms."""

import re
from functools import lru_cache

from bridgelife_pipelines.nbi.items import FHWA_ITEMS, METRES_PER_FOOT
from bridgelife_pipelines.tabular import column_key
from bridgelife_pipelines.tabular.cells import Cells

# InfoBridge converts FHWA's metric values, so rounding as FHWA does gives them back.
_FEET, _SQUARE_FEET = (METRES_PER_FOOT, 1), (METRES_PER_FOOT**2, 2)
_UNITS = {
    **dict.fromkeys(("32", "48", "49", "51", "52"), _FEET),
    **dict.fromkeys(("64", "66"), (0.90718474, 1)),
    "53": (METRES_PER_FOOT, 2),
    "19": (1.609344, 0),
    "area": _SQUARE_FEET,
}

_AGENCIES = {
    "state_highway": "1",
    "county_highway": "2",
    "town": "3",
    "city|municipal": "4",
    "state_park": "11",
    "local_park": "12",
    "other_state": "21",
    "other_local": "25",
    "private": "26",
    "railroad": "27",
    "state_toll": "31",
    "local_toll": "32",
    "other_federal": "60",
    "tribal": "61",
    "indian_affairs": "62",
    "fish": "63",
    "forest_service": "64",
    "national_park": "66",
    "tennessee_valley": "67",
    "land_management": "68",
    "reclamation": "69",
    "corps.*civil": "70",
    "corps.*military": "71",
    "air_force": "72",
    "navy": "73",
    "army": "74",
    "nasa": "75",
    "airports": "76",
    "unknown": "80",
}
_NO_DECK = {"not_applicable": "N", "^none": "0", "unknown": "8", "^other": "9"}

# For each item, patterns over a label's `column_key`, and their codes. The first that matches decides.
_LABELS = {
    "5A": {"under": "2", "on": "1"},
    "21": _AGENCIES,
    "22": _AGENCIES,
    "26": {
        "rural.*interstate": "1",
        "rural.*principal": "2",
        "rural.*minor_arterial": "6",
        "rural.*major_collector": "7",
        "rural.*minor_collector": "8",
        "rural.*local": "9",
        "urban.*interstate": "11",
        "urban.*freeway": "12",
        "urban.*principal": "14",
        "urban.*minor_arterial": "16",
        "urban.*collector": "17",
        "urban.*local": "19",
    },
    "31": {
        "greater_than_hl": "B",
        "hl_?93": "A",
        "hs_?25": "9",
        "hs_?20.*mod": "6",
        "hs_?20": "5",
        "hs_?15": "3",
        "h_?20": "4",
        "h_?15": "2",
        "h_?10": "1",
        "pedestrian": "7",
        "railroad": "8",
        "unknown": "0",
        "other": "C",
    },
    "41": {
        "recommended": "B",
        "shoring|shored": "D",
        "temporary": "E",
        "not_yet": "G",
        "closed": "K",
        "posted_for_other": "R",
        "posted": "P",
        "^open": "A",
    },
    "42A": {
        "highway_railroad": "4",
        "highway_pedestrian": "5",
        "overpass|second": "6",
        "third": "7",
        "fourth": "8",
        "^highway": "1",
        "^railroad": "2",
        "^pedestrian": "3",
        "building": "9",
        "^other": "0",
    },
    "43A": {
        "prestressed.*continuous": "6",
        "prestressed": "5",
        "concrete_continuous": "2",
        "concrete": "1",
        "steel_continuous": "4",
        "steel": "3",
        "wood|timber": "7",
        "masonry": "8",
        "aluminum|iron": "9",
        "^other": "0",
    },
    "43B": {
        "culvert$|^culvert": "19",
        "slab": "1",
        "stringer": "2",
        "floor_?beam": "3",
        "tee": "4",
        "segmental": "21",
        "box.*multiple": "5",
        "box.*single": "6",
        "frame": "7",
        "orthotropic": "8",
        "truss_deck": "9",
        "truss_thr": "10",
        "arch_deck": "11",
        "arch_thr": "12",
        "suspension": "13",
        "stayed": "14",
        "lift": "15",
        "bascule": "16",
        "swing": "17",
        "tunnel": "18",
        "mixed": "20",
        "channel": "22",
        "^other": "0",
    },
    "104": {r"not|^no$|^off": "0", "nhs|^yes$": "1"},
    "107": {
        "cast_in_place": "1",
        "precast": "2",
        "open_grat": "3",
        "closed_grat": "4",
        "steel_plate": "5",
        "corrugated": "6",
        "aluminum": "7",
        "wood|timber": "8",
        "not_applicable": "N",
        "^other": "9",
    },
    "108A": {
        "monolithic": "1",
        "integral": "2",
        "latex": "3",
        "low_slump": "4",
        "epoxy": "5",
        "bituminous": "6",
        "wood|timber": "7",
        "gravel": "8",
        **_NO_DECK,
    },
    "108B": {"built_up": "1", "fabric": "2", "epoxy": "3", **_NO_DECK},
    "108C": {
        "epoxy": "1",
        "galvanized": "2",
        "other_coated": "3",
        "cathodic": "4",
        "polymer": "6",
        "sealed": "7",
        **_NO_DECK,
    },
    "112": {"^yes": "Y", "^no$": "N"},
    "113": {
        "not_over_water": "N",
        "tidal": "T",
        "unknown": "U",
        "dry_land": "9",
        "above_top": "8",
        "countermeasure": "7",
        "not_yet": "6",
        "stable.*required": "4",
        "^foundations_stable": "5",
        "failed": "0",
        "imminent": "1",
        "extensive|immediate": "2",
        "unstable": "3",
    },
}


@lru_cache(maxsize=4096)
def item_of(name: str) -> str | None:
    """The item in a column named like `58 - Deck Condition Rating`, or as R respells that."""
    key = column_key(name)
    if re.fullmatch(r"x?\d{4}_nbi_structure_number", key):
        return "current_id"
    match = re.fullmatch(r"x?(\d+[a-d]?|cat29)_([a-z].*)", key)
    if match is None or key.endswith("county_name"):
        return None
    item = match[1].upper()
    if item in ("16", "17") and "decimal" in key:
        return "latitude" if item == "16" else "longitude"
    return "area" if item == "CAT29" else item if item in FHWA_ITEMS else None


def unit_of(item: str, name: str) -> tuple[float, int] | None:
    is_metric = re.search(r"_(m|m2|km|meters|metric_tons)$", column_key(name))
    return None if is_metric else _UNITS.get(item)


def coded(item: str, cells: Cells) -> Cells:
    """Codes in place of labels. A code, or a label that is not known, stays as it is."""

    def code(label: str) -> str:
        key = column_key(label)
        if numbered := re.match(r"(\d\d?|[A-Z]) - ", label):
            return numbered[1]
        return next((code for pattern, code in _LABELS[item].items() if re.search(pattern, key)), label)

    return cells.map(code) if item in _LABELS else cells

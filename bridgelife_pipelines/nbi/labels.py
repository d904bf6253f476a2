"""Codes as people write them: with their label, as in `4 - Poor`, or as the label alone."""

import re
from functools import lru_cache

from bridgelife_pipelines.components import HIGHEST_POOR_RATING, LOWEST_GOOD_RATING
from bridgelife_pipelines.tabular import column_key
from bridgelife_pipelines.tabular.cells import Cells

RATING_ITEMS = ("58", "59", "60", "61", "62")
# Alone, these may be the three classes of 23 CFR 490.409, and not the ratings 7, 5 and 4.
CLASS_WORDS = {
    "good": range(LOWEST_GOOD_RATING, 10),
    "fair": range(HIGHEST_POOR_RATING + 1, LOWEST_GOOD_RATING),
    "poor": range(HIGHEST_POOR_RATING + 1),
}

_AGENCIES = {
    "state_(highway|dot|transportation|department)|^state$|^dot$": "1",
    "county": "2",
    "town": "3",
    "city|municipal|village": "4",
    "state_park": "11",
    "local_park": "12",
    "other_state": "21",
    "other_local": "25",
    "private": "26",
    "railroad": "27",
    "state_toll": "31",
    "local_toll": "32",
    "transit": "40",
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
_NOT_APPLICABLE = {"not_applicable|^n_a$": "N"}
_YES, _NO = "^(y|yes|true|t)$", "^(n|no|false|f)$"
_RATING_WORDS = (
    *("failed", "imminent(_failure)?|failure_imminent", "critical", "serious", "poor"),
    *("fair", "satisfactory", "good", "very_good", "excellent"),
)
_RATINGS = {
    **{f"^({words})(_condition(_.*)?)?$": str(rating) for rating, words in enumerate(_RATING_WORDS)},
    **_NOT_APPLICABLE,
}
_APPRAISALS = {
    "superior": "9",
    "equal&desirable": "8",
    "better&present_minimum": "7",
    "equal&minimum": "6",
    "somewhat_better": "5",
    "tolerable_limits": "4",
    "intolerable&corrective": "3",
    "intolerable&replace": "2",
    "not_used": "1",
    "closed": "0",
    **_NOT_APPLICABLE,
}
_SAFETY_FEATURES = {
    "not_applicable|not_required": "N",
    "not_meet|substandard|^(no|false)$": "0",
    f"meets|{_YES}": "1",
}

# For each item, patterns over a label's `column_key`, and their codes. The first that matches decides, and
# `&` joins patterns that must all match.
_LABELS = {
    "1": {},
    "3": {},
    **dict.fromkeys((*RATING_ITEMS, "lowest"), _RATINGS),
    "condition": {f"^{word}(_condition)?$": word[0].upper() for word in CLASS_WORDS},
    **dict.fromkeys(("67", "68", "69", "71", "72"), _APPRAISALS),
    **dict.fromkeys(("36A", "36B", "36C", "36D"), _SAFETY_FEATURES),
    "5A": {"under": "2", "(^|_)on(_|$)|carried": "1"},
    "21": _AGENCIES,
    "22": _AGENCIES,
    "26": {
        "rural&interstate": "1",
        "rural&principal": "2",
        "rural&minor_arterial": "6",
        "rural&major_collector": "7",
        "rural&minor_collector": "8",
        "rural&local": "9",
        "urban&interstate": "11",
        "urban&freeway": "12",
        "urban&principal": "14",
        "urban&minor_arterial": "16",
        "urban&collector": "17",
        "urban&local": "19",
    },
    "31": {
        "greater_than_hl": "B",
        "hl_?93": "A",
        "hs_?25|ms_?22": "9",
        "hs_?20|ms_?18&mod": "6",
        "hs_?20|ms_?18": "5",
        "hs_?15|ms_?13": "3",
        "h_?20|^m_?18": "4",
        "h_?15|^m_?13": "2",
        "h_?10|^m_?9": "1",
        "pedestrian": "7",
        "railroad": "8",
        "unknown": "0",
        "^other$": "C",
    },
    "41": {
        "recommended": "B",
        "shoring|shored": "D",
        "temporary": "E",
        "not_yet": "G",
        "closed": "K",
        "posted_for_other": "R",
        "not_posted|unposted|no_posting": "A",
        "posted": "P",
        "^open$|no_restriction|unrestricted": "A",
    },
    "42A": {
        "highway&rail": "4",
        "highway&pedestrian": "5",
        "overpass|second": "6",
        "third": "7",
        "fourth": "8",
        "^highway|^hwy|^road|^street|^vehic": "1",
        "^rail|^rr$|^light_rail": "2",
        "^ped(estrian|$|_)|^foot|^bi(ke|cycle)|^trail|^(shared|multi)_?use": "3",
        "building": "9",
        "^other": "0",
    },
    "43A": {
        "pre_?stress|tension|^p_?s_&continuous": "6",
        "pre_?stress|tension|^p_?s_": "5",
        "^(?!.*concrete).*steel&continuous": "4",
        "^(?!.*concrete).*steel": "3",
        "^(?!.*steel).*concrete&continuous": "2",
        "^(?!.*steel).*concrete": "1",
        "wood|timber": "7",
        "masonry": "8",
        "aluminum|iron": "9",
        "^other": "0",
    },
    "43B": {
        "culvert$|^culvert": "19",
        "slab": "1",
        "stringer|multi_?beam|multi_?girder": "2",
        "floor_?beam": "3",
        "(^|_)(tee|t_beam)": "4",
        "segmental": "21",
        "box&multiple": "5",
        "box&single|spread": "6",
        "frame": "7",
        "orthotropic": "8",
        "truss&deck": "9",
        "truss&thr": "10",
        "arch&deck": "11",
        "arch&thr": "12",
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
    "75A": {
        "replace&relocat": "32",
        "incidental&rehab": "36",
        "incidental&replace": "37",
        "widen&without": "33",
        "widen&with": "34",
        "deck&rehab": "36",
        "deck&replace": "37",
        "rehab": "35",
        "replace": "31",
        "^other": "38",
    },
    "100": {f"(^|_)not_|{_NO}": "0", "connector": "3", "non_interstate": "2", "interstate": "1"},
    "104": {f"(^|_)(not|non|off)|{_NO}": "0", f"nhs|national_highway|^on$|{_YES}": "1"},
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
    "112": {f"^(no_|not|non)|too_short|^0(_0)?$|{_NO}": "N", f"^yes|^meets|long_enough|^1(_0)?$|{_YES}": "Y"},
    "113": {
        "not_over_water": "N",
        "tidal": "T",
        "unknown": "U",
        "dry_land": "9",
        "above_top": "8",
        "countermeasure": "7",
        "not_yet|not_been_made|not_evaluated": "6",
        "failed": "0",
        "imminent": "1",
        "extensive|immediate": "2",
        "unstable": "3",
        "stable&required": "4",
        "stable&within|^foundations_stable": "5",
    },
}


_CODE = r"(\d{1,3}|[A-Za-z])(?:\.0+)?"
_CODE_FIRST = re.compile(rf"[(\[]?{_CODE}(\s*[-–—:=.)\]_,]\s*|\s*\(|\s+)([^\W\d_].+)")
_DESCRIBED = re.compile(r"([^-–—:(,;]+)[-–—:(,;](.+)", re.S)
_CODE_LAST = re.compile(rf"(.*[^\W\d_].*?)(?:\s*[(\[]{_CODE}[)\]]|\s+[-–—:=]\s*{_CODE})")


def _of_label(item: str, label: str) -> str | None:
    key, patterns = column_key(label), _LABELS.get(item, {}).items()
    found = next((code for text, code in patterns if all(re.search(p, key) for p in text.split("&"))), None)
    if found is None and item in RATING_ITEMS and (parts := _DESCRIBED.fullmatch(label)):
        # "Failed - out of service" is a rating and its description, but "Good - Fair" is two ratings.
        return None if _of_label(item, parts[2]) else _of_label(item, parts[1])
    return found


def _plain(code: str) -> str:
    return str(int(code)) if code.isdigit() else code.upper()


@lru_cache(maxsize=16_384)
def _code(item: str, text: str) -> str:
    if len(text) > 300:
        return text
    if first := _CODE_FIRST.fullmatch(text):
        code, label, is_set_off = _plain(first[1]), first[3], bool(first[2].strip())
    elif last := _CODE_LAST.fullmatch(text):
        code, label, is_set_off = _plain(last[2] or last[3]), last[1], True
    else:
        return _of_label(item, text) or text
    if not is_code(item, code):  # As in H 20.
        return _of_label(item, text) or text
    meant = _of_label(item, label)
    if item in RATING_ITEMS:
        is_in_class = code.isdigit() and int(code) in CLASS_WORDS.get(
            column_key(label).removesuffix("_condition"), ()
        )
        is_sure = (
            meant == code or is_in_class or (meant is None and not re.match(r"\w+ \d$", label))
        )  # 5 or 6
        return code if is_sure else text
    return code if is_set_off or meant in (None, code) else text


def is_coded(item: str) -> bool:
    return item in _LABELS


def is_code(item: str, text: str) -> bool:
    """Owners and counties have more codes than labels."""
    code = _plain(re.sub(r"\.0+$", "", text)) if text.isascii() and len(text) < 9 else text
    return code.isdigit() if item in ("1", "3", "21", "22") else code in _LABELS[item].values()


def coded(item: str, cells: Cells) -> Cells:
    """Codes in place of labels. A label that is not known, or that belies its code, stays as it is."""
    return cells.map(lambda text: _code(item, text)) if item in _LABELS else cells

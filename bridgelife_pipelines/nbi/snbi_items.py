"""One SNBI bridge as the Coding Guide's items."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from bridgelife_pipelines.nbi import snbi_codes as codes
from bridgelife_pipelines.nbi.items import BURIED_T, UNKNOWN_CODE
from bridgelife_pipelines.nbi.snbi_entries import Entry, Row, children, clean, code, number, text
from bridgelife_pipelines.nbi.sufficiency import MS18_T
from bridgelife_pipelines.published import work_codes
from bridgelife_pipelines.us_units import KM_PER_MILE, M2_PER_SQ_FT, METERS_PER_FOOT

T = TypeVar("T")
_COPIED = {
    "2": "BL04",
    "3": "BL02",
    "9": "BL11",
    "latitude": "BL05",
    "longitude": "BL06",
    "27": "BW01",
    "48": "BG03",
    "52": "BG05",
    "51": "BG06",
    "32": "BG09",
    "34": "BG11",
    "irregular_area": "BG15",
    "area": "BG16",
    "58": "BC01",
    "59": "BC02",
    "60": "BC03",
    "62": "BC04",
    "61": "BC09",
    "condition": "BC12",
    "lowest": "BC13",
    "lead_state": "BL10",
}
ITEM_BY_KEY = {key: item for item, key in _COPIED.items()} | {"BL01": "1", "BID01": "8", "BG02": "49"}
# The other keys that `all_items` reads, by the array that holds them.
_KEYS_BY_ARRAY = {
    "": ("BID03", "BCL01", "BCL02", "BG01", "BLR01", "BLR04", "BLR05", "BLR06", "BAP03", "BC11"),
    "Features": ("BF01", "BF02", "BF03", "BH01", "BH02", "BH03", "BH09", "BH10", "BH11", "BH17"),
    "SpanSets": ("BSP01", "BSP02", "BSP04", "BSP05", "BSP06", "BSP09", "BSP10", "BSP11", "BSP12"),
    "PostingStatuses": ("BPS01", "BPS02"),
    "Inspections": ("BIE01", "BIE02", "BIE03", "BIE05"),
    "Works": ("BW02", "BW03"),
}
TRANSLATED_KEYS = {key: array for array, keys in _KEYS_BY_ARRAY.items() for key in keys}
UNITS = {
    **dict.fromkeys(("49", "48", "52", "51", "32"), (METERS_PER_FOOT, 4)),
    **dict.fromkeys(("area", "irregular_area"), (M2_PER_SQ_FT, 2)),
    "19": (KM_PER_MILE, 1),
}
_CARRIED = ("C", "T", "L")
_RURAL_AREA = "99999"
_NBIS_LENGTH_FT = 20
# What the old format's 99.9 t became, by either divisor.
_BURIED_FACTORS = (3.05, 3.06, 3.07, 3.08)
_LONGEST_KEPT = 200


@dataclass
class _Unknowns:
    """The keys and codes of one bridge that the specification does not have."""

    values: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    remarks: list[str] = field(default_factory=list)

    def keep(self, key: str, value: object, remark: str | None = None) -> None:
        self.values[clean(key)[:_LONGEST_KEPT]].append(clean(value)[:_LONGEST_KEPT])
        self.remarks += [" ".join(clean(remark).split())[:_LONGEST_KEPT]] if remark else []

    def translated(self, entry: Entry, key: str, table: Mapping[str, str]) -> str | None:
        """For an item of its own, under whose column an unknown code is then counted."""
        given = code(entry, key)
        if given and given not in table:
            self.keep(key, given)
        return table.get(given, UNKNOWN_CODE) if given else None

    def meaning(self, entry: Entry, key: str, table: Mapping[str, T]) -> T | None:
        """For a code that only qualifies another item."""
        given = code(entry, key)
        if given and given not in table:
            self.keep(key, given, f"unknown code of {key}")
        return table.get(given)

    def find_keys(self, entry: Entry, depth: int = 2) -> None:
        for key in sorted(entry.keys() - codes.KEYS - {"SYNTHETIC"}):
            if key in codes.ARRAYS and depth:
                for child in children(entry, key):
                    self.find_keys(child, depth - 1)
            else:
                self.keep(key, entry[key], f"unknown key {key}")

    def items(self) -> Row:
        kept = {key: "|".join(dict.fromkeys(values)) for key, values in self.values.items()}
        return {
            "unrecognized": json.dumps(kept, ensure_ascii=False) if kept else None,
            "remarks": "\n".join(dict.fromkeys(self.remarks)) or None,
        }


def key_items(bridge: Entry, unknowns: _Unknowns | None = None) -> Row:
    """Those that say which partition the bridge belongs to, and whether it is a highway bridge."""
    carried = _carried(children(bridge, "Features"))
    carries_other = not _highways(carried) and any(code(feature, "BF02") for feature in carried)
    return {
        "1": text(bridge, "BL01"),
        "8": text(bridge, "BID01"),
        "42A": "0" if carries_other else "1",
        "112": "N" if 0 < number(bridge, "BG01") < _NBIS_LENGTH_FT else "Y",
        "49": text(bridge, "BG02"),
        **_inspection(bridge, unknowns or _Unknowns()),
    }


def all_items(bridge: Entry) -> Row:
    unknowns = _Unknowns()
    unknowns.find_keys(bridge)
    previous = (text(bridge, "BID03") or "").split("|")[0].strip()
    posting = _latest(children(bridge, "PostingStatuses"), "BPS02")
    return {
        **key_items(bridge, unknowns),
        **{item: text(bridge, key) for item, key in _COPIED.items()},
        "previous_id": previous if previous.strip("0") else None,
        "22": unknowns.translated(bridge, "BCL01", codes.AGENCIES),
        "21": unknowns.translated(bridge, "BCL02", codes.AGENCIES),
        "31": unknowns.translated(bridge, "BLR01", codes.DESIGN_LOADS),
        "41": unknowns.translated(posting, "BPS01", codes.POSTING_STATUSES),
        "113": _scour(bridge, unknowns),
        **_load_ratings(bridge, unknowns),
        **_features(children(bridge, "Features"), unknowns),
        **_main_spans(children(bridge, "SpanSets"), unknowns),
        **_work(bridge, unknowns),
        **unknowns.items(),
    }


def _total(entries: list[Entry], key: str) -> float:
    values = [value for entry in entries if not math.isnan(value := number(entry, key))]
    return sum(values) if values else math.nan


def _latest(entries: list[Entry], key: str) -> Entry:
    """By a date, and without dates the last."""
    return max(reversed(entries), key=lambda entry: re.sub(r"\D", "", code(entry, key))[:8], default={})


def _load_ratings(bridge: Entry, unknowns: _Unknowns) -> Row:
    truck = unknowns.meaning(bridge, "BLR04", codes.TONS_BY_METHOD) or MS18_T

    def tons(key: str) -> str | None:
        factor = number(bridge, key)
        if math.isnan(factor):
            return text(bridge, key)
        return str(BURIED_T if factor in _BURIED_FACTORS else round(factor * truck, 3))

    return {"66": tons("BLR05"), "64": tons("BLR06")}


def _scour(bridge: Entry, unknowns: _Unknowns) -> str | None:
    """Item 113 joined the appraisal, BAP03, with the scour that was seen, BC11."""
    appraisal = unknowns.translated(bridge, "BAP03", codes.SCOUR_VULNERABILITIES)
    seen = unknowns.meaning(bridge, "BC11", codes.SCOUR_CONDITIONS)
    if seen in ("0", "1", "2") or (seen == "4" and appraisal == "8"):
        return seen
    if (seen == "N" and appraisal in (None, "6")) or (seen == "9" and code(bridge, "BAP03") == "A"):
        return seen
    return appraisal


def _carried(features: list[Entry]) -> list[Entry]:
    """A short record may not say where its features are."""
    carried = [feature for feature in features if code(feature, "BF02") in _CARRIED]
    return carried or [feature for feature in features if not code(feature, "BF02")]


def _highways(features: list[Entry]) -> list[Entry]:
    return [feature for feature in features if code(feature, "BF01")[:1] in ("H", "")]


def _features(features: list[Entry], unknowns: _Unknowns) -> Row:
    """Traffic is summed over the highways that the bridge carries; the busiest gives the rest."""
    highways = _highways(_carried(features))
    main = max(highways, key=lambda feature: max(0, number(feature, "BH09")), default={})
    below = next((feature for feature in features if code(feature, "BF02") == "B"), {})
    with_trucks = [feature for feature in highways if number(feature, "BH10") >= 0]
    traffic = _total(with_trucks, "BH09")
    systems = {unknowns.meaning(feature, "BH03", codes.SYSTEMS) for feature in highways}
    classes = codes.RURAL_CLASSES if code(main, "BH02") == _RURAL_AREA else codes.URBAN_CLASSES
    return {
        "7": text(main, "BF03"),
        "6A": text(below, "BF03"),
        "29": str(_total(highways, "BH09")),
        "30": text(main, "BH11"),
        "109": f"{100 * _total(with_trucks, 'BH10') / traffic:.2f}" if traffic > 0 else None,
        "19": text(main, "BH17"),
        "26": unknowns.translated(main, "BH01", classes) if code(main, "BH02") else None,
        "104": max(filter(None, systems), default=None),
    }


def _main_spans(span_sets: list[Entry], unknowns: _Unknowns) -> Row:
    """M marks main spans, and C a culvert. The approaches and widenings count only where there is neither."""
    sets = [each for each in span_sets if code(each, "BSP01").startswith(("M", "C"))] or span_sets
    main = min(sets, key=lambda each: (code(each, "BSP01")[:1] != "M", code(each, "BSP01")), default={})
    material = unknowns.translated(main, "BSP04", codes.MATERIALS)
    if unknowns.meaning(main, "BSP05", codes.CONTINUITIES) == "continuous":
        material = codes.CONTINUOUS_MATERIALS.get(material or "", material)
    design = unknowns.translated(main, "BSP06", codes.DESIGNS)
    deck = unknowns.translated(main, "BSP09", codes.DECK_TYPES)
    without_deck = "N" if deck == "N" else None
    protection = unknowns.translated(main, "BSP12", codes.BAR_PROTECTIONS)
    if protection in (None, "0", "8"):
        protection = codes.CONCRETE_PROTECTIONS.get(code(main, "BSP11"), protection)
    return {
        "43A": material,
        "43B": "19" if code(main, "BSP01").startswith("C") else design,
        "45": str(_total(sets, "BSP02")),
        "46": str(_total(span_sets, "BSP02") - _total(sets, "BSP02")),
        "107": deck,
        "108A": unknowns.translated(main, "BSP10", codes.WEARING_SURFACES) or without_deck,
        "108B": unknowns.translated(main, "BSP11", codes.MEMBRANES) or without_deck,
        "108C": protection or without_deck,
    }


def _inspection(bridge: Entry, unknowns: _Unknowns) -> Row:
    """The latest inspection of the whole bridge. Only a routine one has an interval."""
    kinds = defaultdict(list)
    for each in children(bridge, "Inspections"):
        kinds[unknowns.meaning(each, "BIE01", codes.INSPECTION_TYPES)].append(each)
    latest = _latest(kinds["initial"] + kinds["routine"], "BIE02")
    interval = text(_latest(kinds["routine"], "BIE02") or latest, "BIE05")
    return {"90": text(latest, "BIE02") or text(latest, "BIE03"), "91": interval}


def _work(bridge: Entry, unknowns: _Unknowns) -> Row:
    """Each year's codes, and as item 106 the latest replacement or major rehabilitation since BW01."""
    years: dict[int, set[str]] = defaultdict(set)
    for entry in children(bridge, "Works"):
        given = re.findall(r"[^|,;\s]+", code(entry, "BW03"))
        found = {work_codes.OTHER_SPELLINGS.get(each, each) for each in given}
        for each in sorted(found - work_codes.WORKS.keys() - {work_codes.NO_WORK}):
            unknowns.keep("BW03", each, "unknown code of BW03")
        if found and re.fullmatch(r"[12][0-9]{3}", code(entry, "BW02")):
            years[int(code(entry, "BW02"))] |= found
        elif found - {work_codes.NO_WORK} and code(entry, "BW02") != "0":
            unknowns.keep("BW02", f"{code(entry, 'BW02')}: {' '.join(given)}", "work without a year in BW02")
    rebuilt = [year for year, found in years.items() if found & work_codes.RECONSTRUCTIONS]
    return {
        "106": next((str(y) for y in sorted(rebuilt)[::-1] if not y < number(bridge, "BW01") + 1), None),
        "work": "; ".join(f"{year} {'|'.join(sorted(years[year]))}" for year in sorted(years)) or None,
    }

"""SNBI JSON (FHWA's submittal schema v04): an array of bridges, each of which is one row."""

import json
import math
import re
from collections.abc import Collection
from typing import Any

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import snbi_codes as codes
from bridgelife_pipelines.nbi.items import METRES_PER_FOOT, Items
from bridgelife_pipelines.nbi.sufficiency import MS18_T
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.lines import Lines, decoded, plain

Entry = dict[str, Any]
Row = dict[str, str | None]

_COPIED = {
    "1": "BL01",
    "8": "BID01",
    "3": "BL02",
    "9": "BL11",
    "latitude": "BL05",
    "longitude": "BL06",
    "27": "BW01",
    "49": "BG02",
    "48": "BG03",
    "52": "BG05",
    "51": "BG06",
    "32": "BG09",
    "34": "BG11",
    "58": "BC01",
    "59": "BC02",
    "60": "BC03",
    "62": "BC04",
    "61": "BC09",
    "66": "BLR05",
    "64": "BLR06",
}
_UNITS = {
    **dict.fromkeys(("49", "48", "52", "51", "32"), (METRES_PER_FOOT, 4)),
    **dict.fromkeys(("64", "66"), (MS18_T, 3)),
    "19": (1.609344, 1),
}
_CARRIED = ("C", "T", "L")
_RURAL_AREA = "99999"
_NBIS_LENGTH_FT = 20
_ROUTINE, _INITIAL = "2", "1"
_OPENING = re.compile(rb'\s*\[\s*(\{\s*"|\]\s*$)')
_BETWEEN = re.compile(r"[\s,]*")
_NOT_JSON = (ValueError, RecursionError)


def is_snbi(data: bytes) -> bool:
    return bool(_OPENING.match(data)) and (len(data) < 10 or b'"BID01"' in data[:1_000_000])


def split_bridges(data: bytes) -> tuple[Lines, bool]:
    """Each bridge's text with the line that it starts on, and whether the array is left unfinished."""
    text, decoder = decoded(data).replace("\0", " ").rstrip(), json.JSONDecoder()
    first_key = re.search(r'\{\s*("[^"]*")', text)
    if first_key is None:
        raise InputError("the file holds no bridges")
    next_bridge = re.compile(r"\{\s*" + re.escape(first_key[1]))
    rows, numbers, line, counted, start = [], [], 1, 0, first_key.start()
    while start < len(text) and text[start : start + 2] != "]":
        try:
            end = decoder.raw_decode(text, start)[1]
        except _NOT_JSON:
            following = next_bridge.search(text, start + 1)
            end = following.start() if following else len(text)
        line, counted = line + text.count("\n", counted, start), start
        rows.append(text[start:end] + "\n")
        numbers.append(line)
        start = between.end() if (between := _BETWEEN.match(text, end)) else end
    # A damaged last bridge takes the closing bracket with it.
    is_closed = start < len(text) or (text.endswith("]") and rows[-1].count("[") < rows[-1].count("]"))
    return Lines.of(rows, numbers), not is_closed


def read(lines: Lines, wanted: Collection[str] | None) -> Items:
    rows, damage = [], {}
    for position, text in enumerate(lines.text.to_pylist()):
        try:
            bridge = json.loads(text)
        except _NOT_JSON:
            bridge = None
        if not isinstance(bridge, dict):
            bridge, damage[position] = {}, "not a whole JSON object"
        rows.append(_row(bridge))
    items = [item for item in rows[0] if wanted is None or item in wanted]
    cells = {item: Cells.of([row[item] for row in rows]) for item in items}
    return Items(len(rows), cells, damage, _UNITS, is_scour_graded=False)


def _text(entry: Entry, key: str) -> str | None:
    value = entry.get(key)
    if value is None:
        return None
    return plain(str(value).encode(errors="replace").decode()).replace("\0", " ").strip()


def _code(entry: Entry, key: str) -> str:
    return (_text(entry, key) or "").upper()


def _number(entry: Entry, key: str) -> float:
    try:
        return float(_code(entry, key))
    except ValueError:
        return math.nan


def _children(bridge: Entry, key: str) -> list[Entry]:
    entries = bridge.get(key)
    return [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []


def _total(entries: list[Entry], key: str) -> float:
    values = [value for entry in entries if not math.isnan(value := _number(entry, key))]
    return sum(values) if values else math.nan


def _translated(entry: Entry, key: str, table: dict[str, str]) -> str | None:
    """A code with no counterpart gives `?`, which is counted as doubtful."""
    code = _code(entry, key)
    return table.get(code, "?") if code else None


def _agency(bridge: Entry, key: str) -> str | None:
    is_federal = _code(bridge, key).startswith(("F", "D"))
    return codes.OTHER_FEDERAL_AGENCY if is_federal else _translated(bridge, key, codes.AGENCIES)


def _row(bridge: Entry) -> Row:
    previous = _text(bridge, "BID03")
    posting = max(_children(bridge, "PostingStatuses"), key=lambda entry: _code(entry, "BPS02"), default={})
    return {
        **{item: _text(bridge, key) for item, key in _COPIED.items()},
        "previous_id": previous if previous and previous.strip("0") else None,
        "22": _agency(bridge, "BCL01"),
        "21": _agency(bridge, "BCL02"),
        "31": _translated(bridge, "BLR01", codes.DESIGN_LOADS),
        "41": _translated(posting, "BPS01", codes.POSTING_STATUSES),
        "106": _reconstruction_year(bridge),
        "112": "N" if _number(bridge, "BG01") < _NBIS_LENGTH_FT else "Y",
        "113": codes.SCOUR.get(_code(bridge, "BAP03")),
        **_features(_children(bridge, "Features")),
        **_main_spans(_children(bridge, "SpanSets")),
        **_inspection(_children(bridge, "Inspections")),
    }


def _features(features: list[Entry]) -> Row:
    """Traffic is summed over the highways that the bridge carries; the busiest gives the rest."""
    carried = [feature for feature in features if _code(feature, "BF02") in _CARRIED]
    highways = [feature for feature in carried if _code(feature, "BF01").startswith("H")]
    main = max(highways, key=lambda feature: max(0, _number(feature, "BH09")), default={})
    below = next((feature for feature in features if _code(feature, "BF02") == "B"), {})
    with_trucks = [feature for feature in highways if _number(feature, "BH10") >= 0]
    traffic = _total(with_trucks, "BH09")
    systems = {_code(feature, "BH03") for feature in highways}
    classes = codes.RURAL_CLASSES if _code(main, "BH02") == _RURAL_AREA else codes.URBAN_CLASSES
    return {
        "42A": "0" if carried and not highways else "1",
        "7": _text(main, "BF03"),
        "6A": _text(below, "BF03"),
        "29": str(_total(highways, "BH09")),
        "30": _text(main, "BH11"),
        "109": f"{100 * _total(with_trucks, 'BH10') / traffic:.2f}" if traffic > 0 else None,
        "19": _text(main, "BH17"),
        "26": _translated(main, "BH01", classes) if _code(main, "BH02") else None,
        "104": "1" if "Y" in systems else "0" if "N" in systems else None,
    }


def _main_spans(span_sets: list[Entry]) -> Row:
    sets = [each for each in span_sets if _code(each, "BSP01").startswith(("M", "C"))]
    main = min(sets, key=lambda each: (_code(each, "BSP01")[0] != "M", _code(each, "BSP01")), default={})
    material = _code(main, "BSP04")
    kind = codes.MATERIALS.get(material) or codes.MATERIALS.get(material[:1], "?" if material else "")
    is_continuous = _code(main, "BSP05") in codes.CONTINUITIES
    return {
        "43A": codes.CONTINUOUS_MATERIALS.get(kind, kind) if is_continuous else kind,
        "43B": "19" if _code(main, "BSP01").startswith("C") else _translated(main, "BSP06", codes.DESIGNS),
        "45": str(_total(sets, "BSP02")),
        **{item: _translated(main, key, table) for item, (key, table) in codes.DECK_CODES.items()},
    }


def _inspection(inspections: list[Entry]) -> Row:
    """The latest routine inspection; a new bridge has had only its initial one."""
    full = [each for each in inspections if _code(each, "BIE01") in (_ROUTINE, _INITIAL)]
    latest = max(full, key=lambda each: (_code(each, "BIE01") == _ROUTINE, _code(each, "BIE02")), default={})
    return {"90": _text(latest, "BIE02"), "91": _text(latest, "BIE05")}


def _reconstruction_year(bridge: Entry) -> str | None:
    """The latest replacement or major rehabilitation after the bridge was built. Minor work is none."""
    years = [
        year
        for work in _children(bridge, "Works")
        if codes.RECONSTRUCTIONS.intersection(re.findall(r"\w+", _code(work, "BW03")))
        and (year := _number(work, "BW02")) > 0
        and not year <= _number(bridge, "BW01")
    ]
    return str(max(years)) if years else None

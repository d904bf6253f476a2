"""SNBI's items as a table's columns, one row for each bridge, in the Coding Guide's terms."""

import re
from collections.abc import Iterator, Mapping

from bridgelife_pipelines.nbi import labels
from bridgelife_pipelines.nbi.snbi_entries import Entry
from bridgelife_pipelines.nbi.snbi_items import ITEM_BY_KEY, TRANSLATED_KEYS, UNITS, all_items
from bridgelife_pipelines.tabular.cells import Cells

_ROUTINE = "2"
# Items that a bridge gets whatever it holds, and the key without which they say nothing.
_DEFAULTED = {"112": "BG01", "42A": "BF02"}
# Keys whose labels are much like those of an item of the Coding Guide.
_LABELED = {
    **{"BCL01": "22", "BCL02": "21", "BLR01": "31", "BPS01": "41", "BSP04": "43A", "BSP06": "43B"},
    **{"BSP09": "107", "BSP10": "108A", "BSP11": "108B", "BSP12": "108C"},
}
_WORDS = {"yes": "Y", "true": "Y", "no": "N", "false": "N", "routine": _ROUTINE, "initial": "1"}


def _code(text: str) -> str:
    labeled = re.match(r"([A-Z0-9|]{1,8}(?:-T)?)\s*(?: [-–] |:)\s*[^\W\d]", text)
    return labeled[1] if labeled else _WORDS.get(text.lower(), re.sub(r"^(\d+)\.0$", r"\1", text))


def _bridge(row: Entry) -> Entry:
    bridge: Entry = {"Inspections": [{"BIE01": _ROUTINE}]}
    for key, value in row.items():
        array = TRANSLATED_KEYS.get(key)
        if value is not None:
            (bridge.setdefault(array, [{}])[0] if array else bridge)[key] = value
    return bridge


def translated(columns: Mapping[str, Cells], year_built: Cells) -> Iterator[tuple[str, str, Cells]]:
    """Each item that the columns give, with what to call its source."""
    texts = {key: (cells if key in ("BF03", "BID03") else cells.map(_code)) for key, cells in columns.items()}
    values = [cells.text().to_pylist() for cells in (*texts.values(), year_built)]
    rows = [
        all_items(_bridge(dict(zip((*texts, "BW01"), row, strict=True)))) for row in zip(*values, strict=True)
    ]
    for item in rows[0].keys() - ITEM_BY_KEY.values():
        cells = Cells.of([row[item] for row in rows])
        if cells.is_given().any() and (item not in _DEFAULTED or _DEFAULTED[item] in columns):
            yield item, "SNBI's columns", cells.respelled(".", *UNITS[item]) if item in UNITS else cells
    for key in _LABELED.keys() & texts.keys():
        worded = texts[key].map(lambda text: text if re.search("[A-Za-z]{4}| ", text) else None)
        yield _LABELED[key], key, labels.coded(_LABELED[key], worded)

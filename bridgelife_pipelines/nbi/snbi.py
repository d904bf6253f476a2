"""SNBI JSON (FHWA's submittal schema v04): an array of bridges, each of which is one row."""

import json
import re
from collections.abc import Collection, Iterator

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.nbi.snbi_entries import Entry
from bridgelife_pipelines.nbi.snbi_items import UNITS, all_items, key_items
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.lines import Lines

# SNBI has no item for the year or the record type.
_KEY_ITEMS = {*key_items({}), "year", "5A"}
_OPENING = re.compile(rb'\s*\[\s*(\{\s*"|\]\s*$)')
_BETWEEN = re.compile(r"[\s,]*")
_NOT_JSON = (ValueError, RecursionError)


def is_snbi(data: bytes) -> bool:
    return bool(_OPENING.match(data)) and (len(data) < 10 or b'"BID01"' in data[:1_000_000])


def split_bridges(data: bytes) -> tuple[Lines, bool]:
    """Each bridge's text with the line that it starts on, and whether the array is left unfinished."""
    text, decoder = data.decode().rstrip(), json.JSONDecoder()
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


def bridges(lines: Lines) -> Iterator[Entry | None]:
    """Each row's object, or None where it is broken."""
    for text in lines.text.to_pylist():
        try:
            bridge = json.loads(text)
        except _NOT_JSON:
            bridge = None
        yield bridge if isinstance(bridge, dict) else None


def read(lines: Lines, wanted: Collection[str] | None) -> Items:
    items_of = key_items if wanted is not None and _KEY_ITEMS.issuperset(wanted) else all_items
    rows, damage = [], {}
    for position, bridge in enumerate(bridges(lines)):
        if bridge is None:
            damage[position] = "not a whole JSON object"
        rows.append(items_of(bridge or {}))
    items = [item for item in rows[0] if wanted is None or item in wanted]
    cells = {item: Cells.of([row[item] for row in rows]) for item in items}
    return Items(len(rows), cells, damage, UNITS, is_snbi=True)

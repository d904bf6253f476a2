"""Tables with a header: FHWA's delimited files, extracts of them, NTAD and InfoBridge exports."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import infobridge
from bridgelife_pipelines.nbi.items import CONDITION_ITEMS, FHWA_ITEMS, Items
from bridgelife_pipelines.tabular import column_key
from bridgelife_pipelines.tabular.fields import Dialect, split_columns
from bridgelife_pipelines.tabular.lines import Lines

_NAMES = {
    **{column_key(column).replace("_", ""): item for item, (column, *_) in FHWA_ITEMS.items()},
    **dict.fromkeys(("year", "fileyear", "nbiyear", "datayear"), "year"),
    **dict.fromkeys(("deckarea", "cat29"), "area"),
    "latdd": "latitude",
    "longdd": "longitude",
    "synthetic": "synthetic",
}


@lru_cache(maxsize=4096)
def _item(name: str) -> str | None:
    return _NAMES.get(column_key(name).replace("_", "")) or infobridge.item_of(name)


def positions(header: Sequence[str]) -> dict[str, int]:
    """Where each item is: in the first column that gives it."""
    found = [(_item(name), position) for position, name in enumerate(header)]
    return {item: position for item, position in reversed(found) if item}


def header_score(header: Sequence[str]) -> int:
    found = positions(header)
    return len(found) if "8" in found or len(found) >= 3 else 0


def format_of(header: Sequence[str]) -> str:
    """Refuses a table that lacks what every result needs."""
    found = positions(header)
    is_infobridge = any(map(infobridge.item_of, header))
    for items, what, fhwa, labelled in (
        (("8",), "structure numbers", "STRUCTURE_NUMBER_008", "'8 - Structure Number'"),
        (("1",), "state", "STATE_CODE_001", "'1 - State Name'"),
        (
            CONDITION_ITEMS,
            "component ratings",
            "DECK_COND_058, SUPERSTRUCTURE_COND_059, SUBSTRUCTURE_COND_060 and CULVERT_COND_062",
            "'58 - Deck Condition Rating', '59 - Superstructure Condition Rating', '60 - Substructure "
            "Condition Rating' and '62 - Culverts Condition Rating', with one row per bridge and 'Year'",
        ),
    ):
        if not found.keys() & items:
            raise InputError(f"the table has no {what}; export {labelled if is_infobridge else fhwa}")
    return "infobridge" if is_infobridge else "delimited"


def read(lines: Lines, dialect: Dialect, wanted: Collection[str] | None) -> Items:
    found = {item: at for item, at in positions(dialect.header).items() if wanted is None or item in wanted}
    units, width = {}, len(dialect.header)
    padding = [] if dialect.header[-1] else [width - 1]
    columns, counts = split_columns(lines, dialect, [*found.values(), *padding])
    if padding and (is_spilled := columns.pop().is_given()).mean() <= 0.5:
        # A spreadsheet pads every row to the length of the one that has an extra delimiter.
        counts[is_spilled] += 1
    cells = dict(zip(found, columns, strict=True))
    for item, position in found.items():
        if infobridge.item_of(dialect.header[position]):
            cells[item] = infobridge.coded(item, cells[item])
            if unit := infobridge.unit_of(item, dialect.header[position]):
                units[item] = unit
    damage = {
        row: f"{'short' if counts[row] < width else 'long'} row: {counts[row]} fields, not {width}"
        for row in np.flatnonzero(counts != width).tolist()
    }
    return Items(len(lines), cells, damage, units, dialect.decimal)

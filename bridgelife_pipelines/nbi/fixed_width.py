"""FHWA's fixed-width records (Recording and Coding Guide, FHWA-PD-96-001, Appendix E)."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bridgelife_pipelines.nbi.items import FHWA_ITEMS, IMPLIED_UNITS, Items
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.lines import Lines

SHORTEST_RECORD = 389
# The state, the record type, then digits from item 10 to item 11 and from item 27 to item 30.
_RECORD = re.compile(r"\d\d[\d ].{15}[12A-Z].{86}[\d ]{11}.{40}[\d ]{18}")


def record_length(lines: Lines) -> int | None:
    """The usual length of the records, or None if these are not fixed-width records."""
    sample = lines.sample(50)
    lengths = [len(line) for line in sample if len(line) >= SHORTEST_RECORD and _RECORD.match(line)]
    return Counter(lengths).most_common(1)[0][0] if len(lengths) > len(sample) / 4 else None


def read(lines: Lines, length: int, wanted: Collection[str] | None) -> Items:
    text = lines.bare()
    characters, size = pc.utf8_length(text).to_numpy(), pc.binary_length(text).to_numpy()
    # A program may pad a record that has accented letters to a number of bytes or of characters.
    is_by_character = (characters != size) & (size != length)
    lengths = np.where(is_by_character, characters, size)

    def cells(item: str) -> Cells:
        _, start, width, _ = FHWA_ITEMS[item]
        bounds = (start - 1, start - 1 + width)
        raw = pc.binary_slice(text.view(pa.large_binary()), *bounds)
        if (characters == size).all():
            return Cells.of(raw.view(pa.large_string()))
        rows = np.flatnonzero(characters != size)
        foreign = [
            text[row].as_py()[slice(*bounds)]
            if is_by_character[row]
            else raw[row].as_py().decode(errors="ignore")
            for row in rows
        ]
        mended = pc.replace_with_mask(raw, characters != size, pa.array(foreign, pa.large_binary()))
        return Cells.of(mended.view(pa.large_string()))

    # Editors trim trailing blanks, so another length is sound if item 112, near the end, is in its place.
    is_in_place = cells("112").matches("^[YN]$") | ~cells("5A").matches("^1$")
    is_damaged = (lengths < SHORTEST_RECORD) | ((lengths != length) & ~is_in_place)
    is_damaged[-1] |= lengths[-1] < length and text[-1] == lines.text[-1] and (lengths[:-1] == length).all()
    damage = {
        row: f"{'short' if lengths[row] < length else 'long'} row: {lengths[row]} characters, not {length}"
        for row in np.flatnonzero(is_damaged).tolist()
    }
    items = [item for item in FHWA_ITEMS if wanted is None or item in wanted]
    return Items(len(lines), {item: cells(item) for item in items}, damage, IMPLIED_UNITS)

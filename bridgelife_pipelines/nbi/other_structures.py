"""Finds an agency's own columns that mark railroad bridges, footbridges and others outside the NBI."""

import re

from bridgelife_pipelines.nbi import labels
from bridgelife_pipelines.nbi.matching_state import Matching, mapping_example
from bridgelife_pipelines.nbi.names import words_of
from bridgelife_pipelines.nbi.vocabulary import NAMES
from bridgelife_pipelines.tabular import column_key
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.fields import split_columns
from bridgelife_pipelines.tabular.header import Block

_MOST_KINDS = 25
_OTHER_SERVICES = {"2", "3"}
# Over a name's words: a flag for being in the inventory, what a structure carries, and what is not that.
_IS_NBI = r"^(?!.*\bnon).*\b((is)?nbis?|(highway|hwy|vehicular|vehicle) ?(bridge|br|flag|ind))"
_SERVICE = r"serv|carr|ident|usage|\buse\b"
_NOT_CARRIED = r"\b(und|cross|below|feat|own|maint|custod|agency|resp|railing|barrier|guard)"
# Over the `column_key` of a name or a value.
_OTHER_USE = re.compile(
    r"(^|_)(rail_?(road|way)|rr|ped(estrian)?|foot_?(bridge|path)|bike|bicycle|non_?nbi)(_|$)|^(rail|trail|foot)$"
)


def _advice(name: str, values: list[str]) -> tuple[str, str] | None:
    """The item that would make the column needless, and what to do about it."""
    words = words_of(name)
    flags, services = (labels.coded(item, Cells.of(values)).text().to_pylist() for item in ("112", "42A"))
    worded = [
        code for code, text in zip(services, values, strict=True) if _OTHER_USE.search(column_key(text))
    ]
    is_service = all(map(str.isdigit, worded)) if worded else re.search(_SERVICE, " ".join(words))
    for item, applies in (
        ("112", "N" in flags and re.search(_IS_NBI, " ".join(words))),
        ("42A", is_service and _OTHER_SERVICES.intersection(services)),
    ):
        if applies:
            return item, f"if it is {NAMES[item]}, {mapping_example(name, NAMES[item])}"
    is_flag = "Y" in flags and _OTHER_USE.search("_".join(words))
    return ("42A", "if so, delete their rows") if is_flag or not all(map(str.isdigit, worded)) else None


def offer_kinds(table: Matching, block: Block, unknown: list[int]) -> list[int]:
    """Warns of those among the unknown columns, and returns them. A sample could miss the few such rows."""
    few = [at for at in unknown if len(table.sample[at].text().unique()) <= _MOST_KINDS]
    few = [at for at in few if not re.search(_NOT_CARRIED, " ".join(words_of(table.header[at])))]
    if not few or (table.holding("112") and table.holding("42A")):
        return []
    offered, (columns, counts) = [], split_columns(block.lines, block.dialect, few)
    for at, cells in zip(few, columns, strict=True):
        values = cells.text().filter(counts == len(table.header)).unique().drop_null().to_pylist()
        if (found := _advice(table.header[at], values)) and not table.holding(found[0]):
            offered.append(at)
            table.warnings.append(
                f"the column {table.header[at]} is not used, so every row counts as a highway bridge, though "
                f"it seems to mark some that are not; {found[1]}"
            )
    return offered

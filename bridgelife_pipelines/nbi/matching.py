"""Settles how a table is read, by its names and some of its values. What stays open is said or refused."""

import re
from collections.abc import Mapping

import numpy as np

from bridgelife_pipelines.components import HIGHEST_POOR_RATING
from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import keys, labels
from bridgelife_pipelines.nbi.columns import Match, in_order, meanings, suggestions
from bridgelife_pipelines.nbi.cut_names import is_one_of_several
from bridgelife_pipelines.nbi.inspection_dates import inspection_months
from bridgelife_pipelines.nbi.items import CONDITION_ITEMS, TEXT_ITEMS, Items
from bridgelife_pipelines.nbi.matching_state import ENOUGH_VALUES, Matching, mapping_example
from bridgelife_pipelines.nbi.names import Rank
from bridgelife_pipelines.nbi.other_structures import offer_kinds
from bridgelife_pipelines.nbi.unit_choice import choose_units
from bridgelife_pipelines.nbi.vocabulary import NAMES, UNNEEDED
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.fields import split_columns
from bridgelife_pipelines.tabular.header import Block

_SAMPLE_ROWS = 2000
_FEW_VALUES = 4
_ONLY_AN_ID = r"^[A-Za-z]+[0-9 -]+|^[0-9]+[A-Za-z]|^0[0-9]{2}|^[0-9]{6}"
_RANGES = {
    **dict.fromkeys(("27", "106", "30", "97", "115"), (1600, 2200)),
    "latitude": (-90, 90),
    "longitude": (-180, 180),
}


def _is_other_scale(name: str, cells: Cells) -> bool:
    """Whether a column like "Culvert" holds a flag of 0 and 1, or the four condition states of elements."""
    numbers = cells.numbers()
    numbers = numbers[~np.isnan(numbers)]
    if len(numbers) >= ENOUGH_VALUES:
        return bool(numbers.max() <= HIGHEST_POOR_RATING)
    return bool(len(numbers) and numbers.max() <= 1 and not re.search("co|rat|rtg", name.casefold()))


def _fits(item: str, cells: Cells) -> bool:
    """Whether most values could be the item's. An empty column does no harm."""
    cells = labels.coded(item, cells)
    cells = cells.take(np.flatnonzero(cells.is_given() & ~cells.matches("^[Nn]$")))
    items, numbers = Items(len(cells.index), {item: cells}), cells.numbers()
    if item == "1":
        fits = keys.state_codes(items) > 0
    elif item == "year":
        fits = keys.stated_years(items) > 0
        return fits.sum() >= 0.9 * len(fits)
    elif item == "90":
        fits = ~np.isnat(inspection_months(items))
    elif item == "county_name":
        fits = np.isnan(numbers)
    elif labels.is_coded(item):
        fits = cells.map(lambda text: text if labels.is_code(item, text) else None).is_given()
    else:
        low, high = _RANGES.get(item, (-np.inf, np.inf))
        fits = ((numbers >= low) & (numbers <= high)) | (numbers == 0) | (item in TEXT_ITEMS)
    return bool(fits.sum() >= len(fits) / 2)


def _check_values(table: Matching) -> None:
    for at, (item, rank, _) in list(table.found.items()):
        if rank < Rank.USUAL or item == UNNEEDED:
            continue
        is_other_scale = item in labels.RATING_ITEMS and _is_other_scale(table.header[at], table.sample[at])
        if is_other_scale or not _fits(item, table.sample[at]):
            table.leave_out(at, f"values like {table.example(at)} are not those of {NAMES[item]}")
    for at in table.holding("year")[:1]:
        years = table.sample[at].numbers()
        if np.mean((years > 1600) & ~keys.is_file_year(years)) > 0.5:
            raise InputError(
                f"the column {table.header[at]} holds values like {table.example(at)}, and the NBI has no "
                f"files of such years; if they are years built, {mapping_example(table.header[at], '27')}"
            )


def _choose_keys(table: Matching) -> None:
    """Of several ids, the structure number is wanted. An empty column of states counts as none."""
    for at in table.holding("8"):
        is_open = table.found[at].rank > Rank.MAPPED and is_one_of_several(table.header, at)
        if is_open and table.sample[at].matches(_ONLY_AN_ID).mean() < 0.5:
            table.leave_out(at, "its name is cut, and may as well be the structure's length or type")
    ids = sorted(
        table.holding("8"), key=lambda at: (table.found[at].rank, "str" not in table.header[at].lower())
    )
    for at in ids[1:]:
        if table.found[at].rank >= Rank.USUAL and table.sample[ids[0]].is_given().all():
            del table.found[at]
    for at in table.holding("1"):
        if not table.sample[at].is_given().any():
            del table.found[at]


def _check_class_words(table: Matching) -> None:
    rated = table.holding(*CONDITION_ITEMS)
    words = {
        at: [text.casefold() for text in table.sample[at].text().drop_null().to_pylist() if len(text) > 3]
        for at in rated
    }
    classed = [at for at in rated if words[at] and set(words[at]) <= labels.CLASS_WORDS.keys()]
    if not classed or any(word[0].isalpha() for at in words.keys() - classed for word in words[at]):
        return
    if sum(len(words[at]) for at in classed) >= ENOUGH_VALUES:
        for at in classed:
            table.leave_out(at, "it has only good, fair and poor, which are classes and not ratings 0 to 9")
    else:
        names = ", ".join(table.header[at] for at in classed)
        table.warnings.append(
            f"good, fair and poor in {names} are read as the ratings 7, 5 and 4; if they stand for "
            "classes of ratings, export the ratings"
        )


def _check_unknown_states(table: Matching, unknown: list[int]) -> None:
    """One --state for all rows would put other states' bridges in that one."""
    for at in [] if table.holding("1") else unknown:
        states = keys.state_codes(Items(len(table.sample[at].index), {"1": table.sample[at]}))
        is_named = (states > 0) & table.sample[at].matches("^[A-Za-z]")
        if is_named.mean() >= 0.9 and len(set(states[is_named])) > 1:
            raise InputError(
                f"the column {table.header[at]} names several states; if they are the bridges', rename it "
                f"STATE, and if not, {mapping_example(table.header[at], '')}"
            )


def _suggest(table: Matching, unknown: list[int]) -> None:
    """Names each unknown column that may hold an item which the table otherwise lacks."""
    for at in unknown:
        name, cells = table.header[at], table.sample[at]
        items = [item for item in suggestions(table.header, at) if _fits(item, cells)]
        if not items and cells.matches("^[4-9Nn]$").sum() >= max(_FEW_VALUES, 0.8 * len(cells.index)):
            items = list(CONDITION_ITEMS)
        lacking = [NAMES[item] for item in items if not table.holding(item)]
        if lacking and re.search(r"(?<!\d)(19|20)\d\d(?!\d)", name):
            table.warnings.append(f"the column {name} is not used; give each year's values rows of their own")
        elif lacking and cells.is_given().any():
            # To rename a measure as FHWA does would make it metric.
            table.warnings.append(
                f"the column {name} is not used; if it is {' or '.join(lacking)}, "
                + mapping_example(name, lacking[0])
            )


def match_columns(block: Block, mapping: Mapping[str, str]) -> tuple[tuple[Match, ...], list[str]]:
    """The columns to read, each with its unit, and the warnings about them."""
    dialect, lines, _ = block
    rows = np.unique(np.linspace(0, len(lines) - 1, min(len(lines), _SAMPLE_ROWS)).astype(np.int64))
    found = meanings(dialect.header, mapping)
    named = (at for at, name in enumerate(dialect.header) if name)
    wanted = [at for at in named if (meaning := found[at]) is None or meaning.item != UNNEEDED] or [0]
    columns, counts = split_columns(lines.take(rows), dialect, wanted)
    whole = np.flatnonzero(counts == len(dialect.header))
    sample = [Cells.filled(None, len(whole))] * len(found)
    for at, cells in zip(wanted, columns, strict=True):
        sample[at] = cells.take(whole)
    if dialect.decimal != ".":
        is_text = [meaning is not None and meaning.item in TEXT_ITEMS for meaning in found]
        sample = [
            c if text else c.respelled(dialect.decimal) for c, text in zip(sample, is_text, strict=True)
        ]
    table = Matching(dialect.header, sample, {at: meaning for at, meaning in enumerate(found) if meaning})
    if len(sample[0].index):
        _check_values(table)
        _choose_keys(table)
        _check_class_words(table)
        choose_units(table)
        unknown = [at for at, meaning in enumerate(found) if meaning is None and dialect.header[at]]
        _check_unknown_states(table, unknown)
        offered = offer_kinds(table, block, unknown)
        _suggest(table, [at for at in unknown if at not in offered])
    return in_order(table.found), table.warnings

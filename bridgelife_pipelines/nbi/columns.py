"""A table's header as a whole: which of its columns give which items, and which are not used."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from bridgelife_pipelines.nbi.cut_names import CUT_LENGTH, STRUCTURE_NUMBER, full_names
from bridgelife_pipelines.nbi.names import (
    Meaning,
    Rank,
    meaning_of,
    misspelled,
    resembled,
    snbi_key,
    unit_in,
    words_of,
)
from bridgelife_pipelines.nbi.units import METRIC, Unit, stated_unit
from bridgelife_pipelines.nbi.vocabulary import ELEMENT_NAMES, EXACT_NAMES, NAMES, UNNEEDED
from bridgelife_pipelines.tabular import column_key

# Cut names that only FHWA's own would give. DECK_WIDTH may as well be an agency's, in feet.
_FHWA_MARK = re.compile(r"DECK_COND_|RECORD_TYP|[A-Z_]+_0\d*", re.I)
_LONGEST_MISSPELLING = 60
_MOST_LISTED = 20


class Match(NamedTuple):
    """A column that is read. Of several for one item, the earlier match goes first."""

    position: int
    item: str
    unit: Unit | None


def target_meaning(target: str) -> Meaning | None:
    """What a value in `input.columns` means: a known name, an item's number, or nothing.

    It has a unit only where it spells one out. FHWA's name of an item says which it is, and no more.
    """
    name, _, unit = target.partition("(")
    meaning = (meaning_of(name) or meaning_of(f"item {name}") or meaning_of(target)) if target else None
    if meaning is None:
        return None if target else Meaning(UNNEEDED, Rank.MAPPED)
    words = unit or ("" if meaning.rank == Rank.EXACT else name)
    return Meaning(meaning.item, Rank.MAPPED, stated_unit(meaning.item, words_of(words), is_known=False))


def _of_cut_name(name: str, fulls: list[str], is_fhwas: bool, is_id: bool) -> Meaning | None:
    items = {EXACT_NAMES[full] for full in fulls}
    if is_id:
        items = {"8"}
    if len(items) > 1 and not name[-1].isdigit():
        items.discard(UNNEEDED)
    if len(items) != 1:
        return None
    item = items.pop()
    return Meaning(item, Rank.NUMBERED) if is_fhwas else Meaning(item, Rank.NEAR, stated_unit(item, ()))


def meanings(header: Sequence[str], mapping: Mapping[str, str]) -> list[Meaning | None]:
    """By the names alone. `mapping` is the user's, and goes before any other reading."""
    found = [meaning_of(name) for name in header]
    has_id = any(meaning and meaning.item == "8" for meaning in found)
    is_cut = max(map(len, header)) <= CUT_LENGTH and any(map(_FHWA_MARK.fullmatch, header))
    mapped = {column_key(name): target for name, target in mapping.items()}
    is_sure = all(meaning and meaning.rank <= Rank.NUMBERED for meaning in found)
    for at, fulls in enumerate([] if is_sure else full_names(header)):
        name, meaning = header[at], found[at]
        if fulls and (meaning is None or (is_cut and meaning.rank > Rank.NUMBERED)):
            may_be_id = NAMES["8"] in fulls or header.count(name) == 1
            is_id = name.upper() == STRUCTURE_NUMBER and may_be_id and not has_id
            found[at] = _of_cut_name(name, fulls, is_cut, is_id)
        elif meaning is None and len(name) <= _LONGEST_MISSPELLING:
            found[at] = misspelled(name)
    is_fhwas = is_cut or any(re.search(r"[a-z].*_0\d\d[a-d]?$", column_key(name)) for name in header)
    # Alone, X is what R calls a column of row numbers.
    lone_axis = {"x", "y"} if not {"x", "y"} <= set(map(column_key, header)) else set()
    for at, (name, meaning) in enumerate(zip(header, found, strict=True)):
        if column_key(name) in mapped and (target := target_meaning(mapped[column_key(name)])):
            found[at] = target._replace(unit=target.unit or unit_in(name, target.item))
        elif column_key(name) in lone_axis:
            found[at] = None
        elif meaning == ("area", Rank.EXACT, METRIC) and not is_fhwas and "29" not in name:
            # Among other names than FHWA's, "Deck Area" is as likely to be in square feet.
            found[at] = Meaning("area", Rank.USUAL, None)
    return found


def element_matches(header: Sequence[str]) -> list[Match]:
    """The columns of a table of elements, or none if it is not one."""
    items = (
        ELEMENT_NAMES.get(snbi_key(name) or column_key(name).replace("_", "").upper()) for name in header
    )
    found = {item: Match(at, item, METRIC) for at, item in enumerate(items) if item}
    return list(found.values()) if {"EN", "CS1", "CS2", "CS3", "CS4"} <= found.keys() else []


def header_score(header: Sequence[str], mapping: Mapping[str, str]) -> int:
    items = {meaning.item for meaning in meanings(header, mapping) if meaning} - {UNNEEDED}
    return len(items) if "8" in items or len(items) >= 3 else 0


def in_order(found: Mapping[int, Meaning]) -> tuple[Match, ...]:
    ranked = sorted(found.items(), key=lambda pair: (pair[1].rank, pair[0]))
    return tuple(Match(at, meaning.item, meaning.unit) for at, meaning in ranked if meaning.item != UNNEEDED)


@lru_cache(maxsize=64)
def evident_matches(header: tuple[str, ...]) -> tuple[Match, ...]:
    """Those that need neither settings nor a look at the values, and so need not be kept with the rows."""
    found = enumerate(map(meaning_of, header))
    return in_order({at: meaning for at, meaning in found if meaning and meaning.rank != Rank.USUAL})


def suggestions(header: Sequence[str], position: int) -> list[str]:
    """The items that a column which was not recognized may hold."""
    cut = [EXACT_NAMES[full] for full in full_names(header)[position]]
    return [item for item in dict.fromkeys(cut or resembled(header[position])) if item != UNNEEDED]


def _is_standard(name: str, meaning: Meaning) -> bool:
    return meaning.rank == Rank.EXACT or " - " in name or snbi_key(name) is not None


class ColumnUse(NamedTuple):
    """A table's columns by what became of them. `as_named` have FHWA's, SNBI's or InfoBridge's names."""

    as_named: list[str]
    interpreted: list[str]
    unneeded: list[str]
    unknown: list[str]

    @classmethod
    def of(cls, tables: Sequence[tuple[Sequence[str], Sequence[Match]]]) -> "ColumnUse":
        use = cls([], [], [], [])
        for header, matches in tables:
            items = {match.position: match.item for match in matches if match.unit}
            for at, name in enumerate(header):
                meaning = meaning_of(name)
                if at not in items:
                    is_known = meaning is not None and meaning.item == UNNEEDED
                    (use.unneeded if is_known else use.unknown).extend(filter(None, [name]))
                elif meaning and meaning.item == items[at] and _is_standard(name, meaning):
                    use.as_named.append(name)
                else:
                    use.interpreted.append(f"{name} (as {NAMES.get(items[at], items[at])})")
        return cls(*(list(dict.fromkeys(names)) for names in use))

    def summary(self) -> str:
        """Long lists of FHWA's own names are counted."""

        def listed(names: list[str], what: str) -> list[str]:
            return names if len(names) <= _MOST_LISTED else [f"{len(names)} {what}"]

        used = self.interpreted + listed(self.as_named, "under their standard names")
        unused = self.unknown + listed(self.unneeded, "standard ones that no result needs")
        return f"Columns used: {', '.join(used)}. Not used: {', '.join(unused) or 'none'}."

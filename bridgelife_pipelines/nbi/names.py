"""What one column's name means: which item it holds, in what unit, and how surely."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher, get_close_matches
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from bridgelife_pipelines.nbi import snbi_codes, snbi_items
from bridgelife_pipelines.nbi.cut_names import CUT_LENGTH
from bridgelife_pipelines.nbi.items import CONDITION_ITEMS, FHWA_ITEMS
from bridgelife_pipelines.nbi.units import LOADS, METRIC, UNIT_WORDS, Unit, stated_unit
from bridgelife_pipelines.nbi.vocabulary import (
    CATEGORIES,
    EXACT_NAMES,
    FHWA_COLUMNS,
    NAMES,
    OWN_WORDS,
    QUALIFIERS,
    UNNEEDED,
    USUAL_NAMES,
    VAGUE_NAMES,
)
from bridgelife_pipelines.tabular import column_key


class Rank(IntEnum):
    """Of two columns for one item, the lower rank goes first. From `USUAL` on, the values must fit too."""

    MAPPED = 0
    EXACT = 1
    NUMBERED = 2
    USUAL = 3
    NEAR = 4


class Meaning(NamedTuple):
    """An SNBI column whose codes need translating has its key as `item`. `unit` is None if not stated."""

    item: str
    rank: Rank
    unit: Unit | None = METRIC


_NUMBER = r"0*([1-9]\d{0,2}[a-e]?)"
_LEADING = re.compile(rf"(x|i|item|nbi|nbi_?item)?_?{_NUMBER}(?:_([a-z].*))?")
_TRAILING = re.compile(rf"([a-z][a-z_]*?)_?(?:item_?)?{_NUMBER}")
_SNBI_ID = re.compile(r"(?:^|_)(b_?[a-z]{1,3}_?\d\d)(?:_|$)")
_FHWA_NUMBERS = {match[1] for name in FHWA_COLUMNS if (match := re.search(rf"_{_NUMBER}$", name.lower()))}
_LONGEST_NAME = 120


def words_of(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[^\W_])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name[:_LONGEST_NAME]))
    return column_key(spaced.replace("$", " usd ")).split("_")


def _stem(words: Sequence[str]) -> str:
    return "".join(word for word in words if word not in UNIT_WORDS and word != "nbi")


_EXACT = {"".join(words_of(name)): item for name, item in EXACT_NAMES.items()}
_SPELLINGS = {
    item: [words_of(re.sub(r"_\d{3}[A-E]?$", "", name)), *map(words_of, USUAL_NAMES.get(item, ()))]
    for item, name in NAMES.items()
}
_USUAL = {_stem(words): item for item, spellings in _SPELLINGS.items() for words in spellings}
_VOCABULARY = {item: set(OWN_WORDS.get(item, ())).union(*each) for item, each in _SPELLINGS.items()}
_ALL_WORDS = sorted(set().union(*_VOCABULARY.values()))
_KNOWN_WORDS = {
    *_ALL_WORDS,
    *UNIT_WORDS,
    *QUALIFIERS,
    "name",
    *(w for name in FHWA_COLUMNS for w in words_of(name)),
}


def snbi_key(name: str) -> str | None:
    """The id in a name like `B.C.01: Deck Condition Rating` or `BC01`."""
    match = _SNBI_ID.search("_".join(words_of(name)))
    key = match[1].replace("_", "").upper() if match else None
    return key if key in snbi_codes.KEYS else None


def _of_snbi(key: str, words: list[str]) -> Meaning | None:
    """SNBI's ids say the unit, since the specification has only one."""
    item = snbi_items.ITEM_BY_KEY.get(key)
    if item is None:
        return Meaning(key if key in snbi_items.TRANSLATED_KEYS else UNNEEDED, Rank.NUMBERED)
    named = _USUAL.get(_stem(_SNBI_ID.sub("_", "_".join(words)).split("_")))
    if named != item and named in CONDITION_ITEMS:
        return None
    is_metric = item in NAMES and stated_unit(item, words) == METRIC
    return Meaning(item, Rank.NUMBERED, METRIC if is_metric else snbi_items.UNITS.get(item, METRIC))


def _numbered(words: list[str]) -> Meaning | None:
    """A name with an item's number at either end, unless its words say something else."""
    key = "_".join(word for word in words if word not in UNIT_WORDS)
    if re.fullmatch(r"x?\d{4}_nbi_structure_number", key):
        return Meaning("current_id", Rank.NUMBERED)
    if category := CATEGORIES.get(key.partition("_")[0].upper()):
        return Meaning(category, Rank.NUMBERED, stated_unit(category, words))
    if (leading := _LEADING.fullmatch(key)) and (leading[3] or leading[1] not in (None, "x")):
        number, title = leading[2], (leading[3] or "").split("_")
    elif trailing := _TRAILING.fullmatch(key):
        leading, number, title = None, trailing[2], trailing[1].split("_")
    else:
        return None
    item, named = number.upper(), _USUAL.get(_stem(title))
    if named in ("latitude", "longitude") or (item in ("16", "17") and "decimal" in title):
        return {"16": Meaning("latitude", Rank.NUMBERED), "17": Meaning("longitude", Rank.NUMBERED)}.get(item)
    if (item, named) == ("3", "county_name"):
        return Meaning("county_name", Rank.NUMBERED)
    if named and named.rstrip("ABCD") == item:
        item = named
    if item not in FHWA_ITEMS:
        is_fhwas = number in _FHWA_NUMBERS and leading and not named
        return Meaning(UNNEEDED, Rank.NUMBERED) if is_fhwas else None
    strange = set(title) - _VOCABULARY[item]
    is_dated = any(re.fullmatch(r"(19|20)\d\d", word) for word in title)
    is_county_name = item == "3" and "name" in title
    if named != item and (is_dated or is_county_name or strange & QUALIFIERS or (named and strange)):
        return None
    is_described = title == [""] or strange != set(title)
    if not leading and named != item and not (is_described and re.search(r"\d\d[a-e]?$", key)):
        return None  # As in SPAN_1.
    # FHWA's names for the load ratings have no unit, and differ from other sources' in their last digits.
    unit = stated_unit(item, words) or (
        METRIC if item in LOADS and not leading and "tons" not in words else None
    )
    return Meaning(item, Rank.NUMBERED if is_described or named == item else Rank.NEAR, unit)


def _meaning(words: list[str]) -> Meaning | None:
    if (item := _EXACT.get("".join(words))) is not None:
        return Meaning(item, Rank.EXACT)
    if item := _USUAL.get(_stem(words)):
        return Meaning(item, Rank.USUAL, stated_unit(item, words))
    # A merge or a spreadsheet marks the second of two columns of one name.
    if re.fullmatch(r"[xy1-3]", words[-1]) and (item := _EXACT.get("".join(words[:-1]))):
        return Meaning(item, Rank.NEAR)
    return _numbered(words)


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning | None:
    if len(name) > _LONGEST_NAME:
        return None
    key = snbi_key(name)
    return _of_snbi(key, words_of(name)) if key else _meaning(words_of(name))


def unit_in(name: str, item: str) -> Unit | None:
    """The unit that a name gives an item: by its words, or as FHWA's or SNBI's name for it."""
    meaning = meaning_of(name)
    if (
        meaning
        and meaning.item == item
        and meaning.rank <= Rank.NUMBERED
        and _stem(words_of(name)) != "deckarea"
    ):
        return meaning.unit
    return stated_unit(item, words_of(name), is_known=False)


def _corrected(word: str) -> str:
    """The known word that this one misspells, if one is clearly nearest."""
    if word in _KNOWN_WORDS or len(word) < 4 or not word.isalpha():
        return word
    alike = [known for known in _ALL_WORDS if known[0] == word[0] and abs(len(known) - len(word)) <= 2]
    ratios = sorted(((SequenceMatcher(None, word, known).ratio(), known) for known in alike), reverse=True)
    (best, nearest), (second, _) = [*ratios, (0, word), (0, word)][:2]
    return nearest if best >= 0.75 and best - second > 0.02 else word


@lru_cache(maxsize=4096)
def misspelled(name: str) -> Meaning | None:
    meaning = _meaning([_corrected(word) for word in words_of(name)])
    return meaning and meaning._replace(rank=Rank.NEAR)


@lru_cache(maxsize=4096)
def resembled(name: str) -> tuple[str, ...]:
    """The items that a name may mean, though not surely enough to read it."""
    words = [word for word in words_of(name) if not word.isdigit()]
    stem = _stem(words)
    items = [_USUAL[each] for each in get_close_matches(stem, _USUAL, n=2, cutoff=0.85)]
    # A name that holds one of the components', as in DECK_COND_2019.
    parts = {_stem(words[i:j]) for i in range(len(words)) for j in range(i + 2, len(words) + 1)}
    items += [item for part in sorted(parts) if (item := _USUAL.get(part))]
    items += [item for each, item in _USUAL.items() if len(stem) >= CUT_LENGTH and each.startswith(stem)]
    items += VAGUE_NAMES.get(stem, ())
    return tuple(dict.fromkeys(items))[:3]

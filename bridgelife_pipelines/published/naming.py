"""How a typed name is compared with an official one."""

import re
import unicodedata
from collections.abc import Mapping
from difflib import get_close_matches
from typing import TypeVar

T = TypeVar("T")
_SHORT_WORDS = {"saint": "st", "sainte": "ste", "co": "county", "cnty": "county"}
_MOST_NEAR = 5
_LONGEST_NAME = 100


def name_key(name: str) -> str:
    """Without case, accents, punctuation or blanks, and with Saint as St."""
    plain = unicodedata.normalize("NFKD", name[:_LONGEST_NAME].replace("&", " and ")).casefold()
    words = re.findall(r"[^\W_]+", "".join(each for each in plain if not unicodedata.combining(each)))
    return "".join(_SHORT_WORDS.get(word, word) for word in words)


def near_matches(key: str, known: Mapping[str, list[T]]) -> list[T]:
    """The values whose keys are spelled much like this one, or hold it, or are held by it."""
    holding = [each for each in known if min(len(key), len(each)) > 2 and (key in each or each in key)]
    keys = [*get_close_matches(key, known, _MOST_NEAR, 0.75), *holding]
    return list(dict.fromkeys(value for each in keys for value in known[each]))[:_MOST_NEAR]

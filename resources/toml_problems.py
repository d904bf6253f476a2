"""What is wrong with a TOML file's values, in plain words, by key and line."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

Key = tuple[str | int, ...]

# By the beginning of pydantic's name for the problem.
_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string_type": "text in quotes",
    "path": "a path in quotes",
    "tuple": "a list in brackets",
    "list": "a list in brackets",
    "dict": "a table of keys",
    "model": "a table of keys",
    "greater_than_equal": "at least {ge:g}",
    "greater_than": "more than {gt:g}",
    "less_than_equal": "at most {le:g}",
    "less_than": "less than {lt:g}",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
    "string_too_short": "text of at least {min_length} characters",
    "string_too_long": "text of at most {max_length} characters",
    "string_pattern": "text of the form {pattern}",
    "literal": "{expected}",
}
_MOST_LINES = 500  # Each costs a parse of the file up to it.


def _key(location: Key, values: Any) -> Key:
    """The steps of a location that are keys of the file. The others name pydantic's own attempts."""
    found = []
    for step in location:
        entries = dict(enumerate(values)) if isinstance(values, list) else values
        if isinstance(entries, dict) and step in entries:
            values = entries[step]
            found.append(step)
    return tuple(found)


def _line(text: str, key: Key) -> int | None:
    """The first line by which the file has the key, or on which its value begins."""
    lines, whole = text.splitlines()[:_MOST_LINES], 0
    for count in range(1, len(lines) + 1 if key else 0):
        with suppress(tomllib.TOMLDecodeError):
            if _key(key, tomllib.loads("\n".join(lines[:count]))) == key:
                return whole + 1
            whole = count
    return None


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _unknown(key: Key, model: type[BaseModel]) -> str:
    models = [model]
    for step in key[:-1]:
        fields = [each.model_fields[step] for each in models if step in each.model_fields]
        models = [inner for field in fields for inner in _models(field.annotation)] if fields else models
    near = get_close_matches(str(key[-1]), [name for each in models for name in each.model_fields], 1, 0.7)
    return "unknown key" + (f" (did you mean {near[0]}?)" if near else "")


def _cause(details: list[ErrorDetails]) -> str:
    """Several problems with one value are the forms that it might have had."""
    expected, others = [], []
    for detail in details:
        form = next((words for kind, words in _EXPECTED.items() if detail["type"].startswith(kind)), None)
        if form:
            expected += re.split(r"(?<='), | or (?=['\d])", form.format(**detail.get("ctx", {})))
        else:
            others.append(re.sub(r"^(Value|Assertion) \w+, ", "", detail["msg"]))
    if others:
        return others[0]
    *rest, last = dict.fromkeys(expected)
    return f"must be {', '.join(rest)}{' or ' * bool(rest)}{last}"


def problems(error: ValidationError, text: str, model: type[BaseModel]) -> Iterator[str]:
    values, by_key = tomllib.loads(text), defaultdict(list)
    for detail in error.errors():
        is_missing = detail["type"] == "missing"
        by_key[_key(detail["loc"], values), detail["loc"][-1:] * is_missing].append(detail)
    for (key, missing), details in by_key.items():
        is_unknown = details[0]["type"] == "extra_forbidden"
        if details[0]["type"] == "too_short" and any(o[: len(key)] == key != o for o, _ in by_key):
            continue  # It is short only of the entries that were refused.
        cause = "is missing" if missing else _unknown(key, model) if is_unknown else _cause(details)
        line, name = _line(text, key), ".".join(map(str, key + missing))
        yield ": ".join(filter(None, [f"line {line}" if line else "", name, cause]))

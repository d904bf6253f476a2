"""A column of text cells, and its reading as numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

NO_VALUE = ("", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NaT", "NULL", "null")
_MISSING = pa.array(NO_VALUE)
_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_THOUSANDS_POINT = r"[+-]?[1-9]\d{0,2}\.\d{3}"
_FEW_VALUES = 50  # So few are read sooner in Python than Arrow is called.
_TYPESET = str.maketrans("−０１２３４５６７８９．，", "-0123456789.,")
_SPACES = " \u00a0\u202f'’"


@dataclass(frozen=True)
class Cells:
    """Row `i` holds `values[index[i]]`. Most columns have few distinct values, and each is parsed once."""

    values: pa.StringArray
    index: np.ndarray

    @classmethod
    def of(cls, text: pa.Array | Iterable[str | None]) -> "Cells":
        """Trims the cells, and makes NULL of the usual spellings of nothing."""
        array = text if isinstance(text, pa.Array) else pa.array(text, pa.string())
        encoded = pc.dictionary_encode(array, null_encoding="encode")
        return cls(tidy(encoded.dictionary), encoded.indices.to_numpy())

    @classmethod
    def filled(cls, value: str | None, count: int) -> "Cells":
        return cls(pa.array([value], pa.string()), np.zeros(count, np.int32))

    @classmethod
    def concat(cls, parts: Sequence["Cells"]) -> "Cells":
        starts = np.cumsum([0, *(len(part.values) for part in parts)])
        index = [part.index + start for part, start in zip(parts, starts, strict=False)]
        return cls(pa.concat_arrays([part.values for part in parts]), np.concatenate(index))

    def text(self) -> pa.StringArray:
        return self.values.take(self.index)

    def take(self, rows: np.ndarray) -> "Cells":
        return Cells(self.values, self.index.take(rows))

    def codes(self) -> np.ndarray:
        """A number for each row, which rows with the same text share."""
        distinct = pc.dictionary_encode(self.values, null_encoding="encode").indices.to_numpy()
        return distinct.astype(np.int64)[self.index]

    def is_given(self) -> np.ndarray:
        if not self.values.null_count:
            return np.ones(len(self.index), bool)
        return self.values.is_valid().to_numpy(zero_copy_only=False).take(self.index)

    def matches(self, pattern: str) -> np.ndarray:
        found = pc.match_substring_regex(self.values, pattern).fill_null(False)
        return found.to_numpy(zero_copy_only=False).take(self.index)

    def map(self, convert: Callable[[str], str | None]) -> "Cells":
        converted = [None if value is None else convert(value) for value in self.values.to_pylist()]
        return Cells(pa.array(converted, pa.string()), self.index)

    def numbers(self, decimal: str | None = ".") -> np.ndarray:
        """NaN where a cell is empty or not a finite number. With no `decimal` mark, so is 1.234."""
        numbers = _numbers(self.values, decimal).take(self.index)
        return numbers if decimal else np.where(self.matches(f"^{_THOUSANDS_POINT}$"), np.nan, numbers)

    def respelled(self, decimal: str | None, factor: float = 1, decimals: int = 9) -> "Cells":
        """The numbers times a factor, with decimal points. What is no number stays none."""
        each = Cells(self.values, np.arange(len(self.values)))
        numbers = scaled(each.numbers(decimal), factor, decimals)
        unread = pc.replace_substring_regex(self.values, r"^[\d.,+-]+$", r"\0 (decimals or thousands?)")
        return Cells(pc.if_else(np.isnan(numbers), unread, pa.array(numbers).cast(pa.string())), self.index)


def scaled(numbers: np.ndarray, factor: float, decimals: int) -> np.ndarray:
    """Rounded after the factor. An absurd number is capped first, so that it cannot overflow."""
    return np.round(np.clip(numbers, -1e15, 1e15) * factor, decimals)


def characters(values: pa.StringArray) -> bytes:
    """Every text's bytes, and perhaps more. To look through them is quicker than to call on Arrow."""
    return data.to_pybytes() if (data := values.buffers()[2]) else b""


def tidy(values: pa.Array) -> pa.StringArray:
    """Trimmed, without one outer pair of single quotes, and NULL where empty."""
    values = values if values.type == pa.string() else values.cast(pa.string())
    if others := characters(values).translate(None, b"0123456789.-"):
        values = pc.utf8_trim_whitespace(values)
    if b"'" in others and (is_quoted := pc.starts_with(values, "'")).true_count:
        values = pc.if_else(pc.and_(is_quoted, pc.ends_with(values, "'")), _inside_quotes(values), values)
    is_missing = pc.is_in(values, _MISSING)
    return pc.if_else(is_missing, pa.scalar(None, pa.string()), values) if is_missing.true_count else values


def _inside_quotes(values: pa.StringArray) -> pa.StringArray:
    """FHWA escapes no apostrophe, but a CSV writer doubles them. After a digit, two are an inch mark."""
    inner = pc.utf8_slice_codeunits(values, 1, -1)
    if b"''" in characters(inner):
        inner = pc.replace_substring_regex(inner, "^''(.*)''$", r"\1")
        inner = pc.replace_substring_regex(inner, r"(^|\D)''", r"\1'")
    return pc.utf8_trim_whitespace(inner)


def _numbers(values: pa.StringArray, decimal: str | None) -> np.ndarray:
    if len(values) <= _FEW_VALUES:
        return np.array([_spelled_number(text or "", decimal) for text in values.to_pylist()], float)
    try:
        plain = values if decimal != "," else _only_matching(values, r"^\d+$")
        numbers = plain.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    except pa.ArrowInvalid:
        plain = _only_matching(values, _PLAIN)
        numbers = plain.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    if plain.null_count > values.null_count:
        rest = np.flatnonzero(pc.and_(plain.is_null(), values.is_valid()))
        numbers[rest] = [_spelled_number(text, decimal) for text in values.take(rest).to_pylist()]
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _only_matching(values: pa.StringArray, pattern: str) -> pa.StringArray:
    return pc.if_else(pc.match_substring_regex(values, pattern), values, pa.scalar(None, pa.string()))


@lru_cache(4096)
def _spelled_number(text: str, decimal: str | None) -> float:
    """A number with separated thousands, a decimal comma, a typeset minus or full-width digits."""
    text = text.translate(_TYPESET)
    separators = _SPACES + {".": ",", ",": ".", None: ""}[decimal]
    if grouped := re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{separators}])\d{{3}}(\1\d{{3}})*([.,]\d*)?", text):
        if (grouped[3] or "").startswith(grouped[1]):
            return np.nan
        text = text.replace(grouped[1], "")
    if decimal == ",":
        text = text.replace(",", ".")
    number = float(text) if re.fullmatch(_PLAIN, text, re.ASCII) else np.nan
    return number if np.isfinite(number) else np.nan


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that the cells show to be decimal. None if all that they show is like 1,234 or 1.234."""
    text = "\n".join({cell.strip() for cell in cells})

    def shown(mark: str, other: str) -> int:
        whole = rf"[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})+"
        decimals = rf"(?:\d+[{mark}](?:\d\d?|\d{{4,}})|(?:0|\d{{4,}}|{whole})[{mark}]\d+)"
        return len(re.findall(rf"^[+-]?(?:{decimals}|\d{{1,3}}(?:[{other}]\d{{3}}){{2,}})$", text, re.M))

    points, commas = shown(".", ","), shown(",", ".")
    if points or commas:
        return "," if commas > points else "."
    if delimiter == ";" and re.search(rf"^{_THOUSANDS_POINT}$", text, re.M):
        return None
    if delimiter == "," or not re.search(r"^[+-]?\d+,\d{3}$", text, re.M):
        return "."
    return "," if delimiter == ";" else None

"""From a file's bytes to numbered lines of UTF-8 text."""

import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bridgelife_pipelines.errors import InputError

_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"\0\0\x27\x0a": "a shapefile, whose table is not read; export the layer as CSV or GeoJSON",
    b"SQLite format 3": "a GeoPackage or SQLite database; export the table as CSV or GeoJSON",
    b"\xd0\xcf\x11\xe0": "an old or protected Excel workbook; save it as xlsx or CSV",
}
_MARKUP = re.compile(rb"\s*<(!doctype html|html|(?P<xml>\?xml))", re.IGNORECASE)
_MAX_LINES = 30_000_000  # Every year of the nation together has 22 million.
_LF, _CR = 10, 13
SCAN_BYTES = 1 << 18  # Small enough to stay in the processor's cache.


@dataclass(frozen=True)
class Lines:
    """Lines with their line ends, so that they share the file's memory, and their numbers from 1."""

    text: pa.LargeStringArray
    numbers: np.ndarray

    def __len__(self) -> int:
        return len(self.text)

    @classmethod
    def of(cls, text: list[str], numbers: list[int]) -> "Lines":
        return cls(pa.array(text, pa.large_string()), np.array(numbers, dtype=np.int64))

    @classmethod
    def concat(cls, parts: Sequence["Lines"]) -> "Lines":
        if len(parts) == 1:
            return parts[0]
        return cls(pa.concat_arrays([p.text for p in parts]), np.concatenate([p.numbers for p in parts]))

    def take(self, rows: np.ndarray) -> "Lines":
        """The lines at ascending positions."""
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
            return Lines(self.text.slice(rows[0], len(rows)), self.numbers[rows])
        return Lines(self.text.take(rows), self.numbers[rows])

    def offsets(self) -> np.ndarray:
        start = self.text.offset
        return np.frombuffer(self.text.buffers()[1], np.int64)[start : start + len(self) + 1]

    def content(self) -> pa.Buffer:
        """The lines' bytes, one after another, without a copy."""
        offsets = self.offsets()
        return self.text.buffers()[2].slice(offsets[0], offsets[-1] - offsets[0])

    def bare(self) -> pa.LargeStringArray:
        return pc.ascii_rtrim(self.text, "\r\n")

    def sample(self, size: int) -> list[str]:
        """Lines spread evenly from first to last, without their line ends."""
        rows = np.linspace(0, len(self) - 1, min(size, len(self))).round().astype(np.int64)
        return self.take(rows).bare().to_pylist()

    def without_blanks(self, filler: str) -> "Lines":
        """The lines that hold anything but white space and the characters of `filler`."""
        if not len(self):
            return self
        blanks = filler + " \t\r\n\x1a"
        offsets = self.offsets()
        first_bytes = np.frombuffer(self.content(), np.uint8)[offsets[:-1] - offsets[0]]
        doubtful = np.flatnonzero(np.isin(first_bytes, list(blanks.encode())))
        lengths = pc.binary_length(pc.ascii_ltrim(self.text.take(doubtful), blanks)).to_numpy()
        return self.take(np.delete(np.arange(len(self)), doubtful[lengths == 0]))


def as_utf8(data: bytes) -> bytes:
    """A text file's bytes as `plain` UTF-8. Refuses what is plainly not text."""
    for mark, kind in _OTHER_KINDS.items():
        if data.startswith(mark):
            raise InputError(f"this is {kind}")
    if not data.isascii() or b"\0" in data:
        from bs4 import UnicodeDammit  # It is slow to import, and most of FHWA's files are ASCII.

        encodings = [json.detect_encoding(data), "windows-1252", "latin-1"]
        text = UnicodeDammit(data, user_encodings=encodings).unicode_markup or ""
        data = plain(text).replace("\0", " ").encode(errors="replace")  # PostgreSQL cannot store NUL.
    if not data or data.isspace():
        raise InputError("the file is empty")
    return data


def split_lines(data: bytes, max_line_bytes: int) -> Lines:
    """Of UTF-8 text. Lines end at LF, CRLF or CR."""
    if markup := _MARKUP.match(data):
        kind = "an XML document" if markup["xml"] else "a web page"
        raise InputError(f"this is {kind}, perhaps an error page saved in place of the data")
    codes = np.frombuffer(data, np.uint8)
    ends = _line_ends(codes)
    offsets = np.concatenate([[0], ends[ends < len(codes)], [len(codes)]])
    too_long = np.flatnonzero(np.diff(offsets) > max_line_bytes)
    if len(too_long):
        raise InputError(f"line {too_long[0] + 1} is longer than the limit of {max_line_bytes:,} bytes")
    text = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(data))
    return Lines(text, np.arange(1, len(offsets)))


def plain(text: str) -> str:
    """One spelling for text that looks the same: composed accents, and ordinary spaces."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def _line_ends(codes: np.ndarray) -> np.ndarray:
    ends, count = [], 0
    for start in range(0, len(codes), SCAN_BYTES):
        at = start + np.flatnonzero(codes[start : start + SCAN_BYTES] <= _CR)
        following = codes[np.minimum(at + 1, len(codes) - 1)]
        ends.append(at[(codes[at] == _LF) | ((codes[at] == _CR) & (following != _LF))] + 1)
        if (count := count + len(ends[-1])) > _MAX_LINES:
            raise InputError(f"it has more than the limit of {_MAX_LINES:,} lines")
    return np.concatenate(ends)

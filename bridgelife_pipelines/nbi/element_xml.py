"""FHWA's element files of 2015 to 2025: XML in which each `FHWAED` is one row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi.items import Items
from bridgelife_pipelines.tabular.cells import Cells
from bridgelife_pipelines.tabular.lines import Lines

# Item: its tag.
TAGS = {
    "1": "STATE",
    "8": "STRUCNUM",
    **{t: t for t in ("EN", "EPN", "TOTALQTY", "CS1", "CS2", "CS3", "CS4")},
}
_KNOWN_TAGS = {*TAGS.values(), "SYNTHETIC"}
_ROW = "FHWAED"
_MARK = re.compile(rb"<(!DOCTYPE\s+|[\w.-]{1,30}:)?FHWAE(LEMENT|D)\b", re.IGNORECASE)
_HEAD_BYTES = _CHUNK_BYTES = 1 << 20
# Over twice what the largest state's 55,000 bridges would fill.
_MOST_MB = 250
_UNFINISHED = {
    expat.errors.codes[text]
    for text in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


@dataclass
class _Row:
    start: int
    line: int
    depth: int
    values: dict[str, str] = field(default_factory=dict)
    repeated_tag: str | None = None


class _Scanner:
    """Finds the rows in UTF-8 XML. It refuses a DOCTYPE, without which there are no entities to expand."""

    def __init__(self, data: bytes) -> None:
        self._data, self._parser = data, expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._open, self._close
        self._text: list[str] = []
        self._parser.CharacterDataHandler = self._text.append
        self._row: _Row | None = None
        self._done: list[tuple[_Row, int]] = []
        self._depth = 0

    def _refuse_doctype(self, *_: object) -> None:
        line = self._parser.CurrentLineNumber
        raise InputError(
            f"line {line}: XML with a DOCTYPE or entities is not read; FHWA's files have neither"
        )

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._text.clear()
        if self._row is None and tag.rpartition(":")[2].upper() == _ROW:
            values = {
                name.upper(): value for name, value in attributes.items() if name.upper() in _KNOWN_TAGS
            }
            self._row = _Row(
                self._parser.CurrentByteIndex, self._parser.CurrentLineNumber, self._depth, values
            )

    def _close(self, tag: str) -> None:
        if (row := self._row) and self._depth == row.depth:
            end = self._parser.CurrentByteIndex
            if self._data.startswith(f"</{tag}".encode(), end):  # An empty tag has ended already.
                end = self._data.index(b">", end) + 1
            self._done.append((row, end))
            self._row = None
        elif row and self._depth == row.depth + 1:
            name = tag.rpartition(":")[2].upper()
            if name in row.values and name in _KNOWN_TAGS:
                row.repeated_tag = name
            row.values[name] = "".join(self._text)
        self._depth -= 1

    def rows(self, longest_bytes: float) -> Iterator[tuple[_Row, int]]:
        """Each row, and the byte at which it ends."""
        last_end = 0
        for start in range(0, len(self._data), _CHUNK_BYTES):
            stop = start + _CHUNK_BYTES
            self._feed(self._data[start:stop], stop >= len(self._data))
            last_end = self._done[-1][1] if self._done else last_end
            is_long = any(end - row.start > longest_bytes for row, end in self._done)
            if is_long or min(stop, len(self._data)) - last_end > longest_bytes + _CHUNK_BYTES:
                raise InputError(
                    f"by line {self._parser.CurrentLineNumber}, an element's record is longer than the limit "
                    f"of {longest_bytes:,} bytes (input.max_line_bytes)"
                )
            yield from self._done
            self._done.clear()

    def _feed(self, chunk: bytes, is_last: bool) -> None:
        try:
            self._parser.Parse(chunk, is_last)
        except expat.ExpatError as error:
            if error.code in _UNFINISHED:
                raise InputError(f"line {error.lineno}: the XML is cut off; fetch it again") from error
            raise InputError(f"line {error.lineno}: broken XML: {expat.ErrorString(error.code)}") from error


def is_element_xml(data: bytes) -> bool:
    head = data[:_HEAD_BYTES].lstrip()
    return head.startswith(b"<") and (_MARK.search(head) is not None or b"<!ENTITY" in head)


def split_rows(data: bytes, max_row_bytes: int) -> Lines:
    """Each row's text, with the line that it starts on."""
    if len(data) > _MOST_MB * 1e6:
        raise InputError(f"it is larger than the limit of {_MOST_MB} MB for XML; give a file for each state")
    # XML allows nothing before its declaration. The blanks are moved behind it, to keep the lines' numbers.
    data = re.sub(rb"\A(\s+)(<\?xml[^>]*>)", rb"\2\1", data, count=1)
    rows = [
        (data[row.start : end].decode() + "\n", row.line) for row, end in _Scanner(data).rows(max_row_bytes)
    ]
    if not rows:
        raise InputError(f"the file holds no elements: it has no {_ROW}")
    return Lines.of([text for text, _ in rows], [line for _, line in rows])


def read(lines: Lines) -> Items:
    """The items of TAGS, and `unrecognized`, which names any other tags."""
    rows = [row for row, _ in _Scanner(b"<rows>%b</rows>" % lines.content().to_pybytes()).rows(float("inf"))]
    cells = {item: Cells.of([row.values.get(tag) for row in rows]) for item, tag in TAGS.items()}
    cells["unrecognized"] = Cells.of([" ".join(sorted(row.values.keys() - _KNOWN_TAGS)) for row in rows])
    damage = {at: f"{row.repeated_tag} is given twice" for at, row in enumerate(rows) if row.repeated_tag}
    return Items(len(rows), cells, damage)

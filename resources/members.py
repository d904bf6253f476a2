"""The files inside a zip or a gzip file. They are read into memory, and never extracted by name."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.tabular.workbook import ZIP_MARK, is_workbook
from resources.intake import printable

_GZIP_MARK = b"\x1f\x8b"
_MAX_MEMBERS = 10_000
_SMALL_BYTES = 10_000_000
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.[^./]|readme[^/]*$|thumbs\.db$)|\.(pdf|docx?|md|xsd)$", re.I)
_UNPACKING_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


@dataclass(frozen=True)
class Member:
    """`names` are the file's, and for a zip member then its own."""

    names: tuple[str, ...]
    read: Callable[[], bytes]

    @property
    def source_file(self) -> str:
        return "/".join(self.names)

    @property
    def base_names(self) -> list[str]:
        return [re.split(r"[/\\]", name)[-1] for name in self.names]


def check_size(size: int, settings: InputSettings) -> None:
    if size > settings.max_file_bytes:
        raise InputError(f"it is larger than the limit of {settings.max_file_mb:,g} MB (input.max_file_mb)")


def members(name: str, data: bytes, settings: InputSettings) -> list[Member]:
    """The data files in a file: the members of a zip, or else the file itself."""
    if data.startswith(_GZIP_MARK):
        return [Member((name,), partial(_gunzip, data, settings))]
    if not data.startswith((ZIP_MARK, b"PK\x05\x06")):
        return [Member((name,), lambda: data)]
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _UNPACKING_ERRORS as error:
        raise InputError("the zip or workbook is damaged or cut off; fetch it again") from error
    entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
    if len(entries) > _MAX_MEMBERS:
        raise InputError(f"the zip has more than {_MAX_MEMBERS:,} members")
    _check_expansion(sum(entry.file_size for entry in entries), len(data), settings)
    if is_workbook(data):
        return [Member((name,), lambda: data)]
    found = [
        Member((name, printable(entry.filename)), partial(_unzip, archive, entry, settings))
        for entry in entries
        if not entry.filename.endswith("/") and not _NOT_DATA.search(entry.filename)
    ]
    if not found:
        raise InputError("the zip holds no data file")
    return found


def _check_expansion(expanded: int, packed: int, settings: InputSettings) -> None:
    if expanded > settings.max_zip_mb * 1e6:
        raise InputError(f"it expands past the limit of {settings.max_zip_mb:,g} MB (input.max_zip_mb)")
    if expanded > max(_SMALL_BYTES, settings.max_zip_ratio * packed):
        raise InputError(
            f"it expands past the limit of {settings.max_zip_ratio:g} times (input.max_zip_ratio)"
        )


def _unzip(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, settings: InputSettings) -> bytes:
    check_size(entry.file_size, settings)
    try:
        with archive.open(entry) as file:
            data = file.read(entry.file_size + 1)  # The size bounds the work even where it is a lie.
    except _UNPACKING_ERRORS as error:
        cause = "it has a password" if entry.flag_bits & 1 else error
        raise InputError(f"it cannot be unzipped: {cause}") from error
    if data.startswith((ZIP_MARK, _GZIP_MARK)) and not is_workbook(data):
        raise InputError("a zip inside a zip is not opened; unzip the outer one")
    return data


def _gunzip(data: bytes, settings: InputSettings) -> bytes:
    expanded = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while block := file.read(_SMALL_BYTES):
                expanded.write(block)
                check_size(expanded.tell(), settings)
                _check_expansion(expanded.tell(), len(data), settings)
    except _UNPACKING_ERRORS as error:
        raise InputError(f"the gzip file is damaged or cut off ({error})") from error
    return expanded.getvalue()

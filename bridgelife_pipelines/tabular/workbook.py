"""Reads the sheets of an xlsx workbook as comma-separated lines, numbered as the sheet's rows."""

import io
import warnings
import zipfile
from collections.abc import Iterator

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.tabular.fields import joined
from bridgelife_pipelines.tabular.lines import Lines

ZIP_MARK = b"PK\x03\x04"
_MAX_ROWS = 1 << 20


def is_workbook(data: bytes) -> bool:
    try:
        return data.startswith(ZIP_MARK) and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def sheets(data: bytes, max_bytes: int) -> Iterator[tuple[str, Lines]]:
    """The name and the lines of each sheet that holds anything."""
    import openpyxl  # It takes a quarter of a second to import, and most runs see no workbook.

    too_large = InputError(f"the workbook expands past the limit of {max_bytes / 1e6:,.0f} MB")
    if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > max_bytes:
        raise too_large
    found, size = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                rows = {}
                for number, row in zip(range(1, _MAX_ROWS + 1), sheet.values, strict=False):
                    if any(value is not None for value in row):
                        rows[number] = (len(row), joined(row))
                        size += len(rows[number][1])
                    if size > max_bytes:
                        raise too_large
                found += [(sheet.title, rows)] if rows else []
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise InputError(f"the workbook is damaged ({error})") from error
    for name, rows in found:
        width = max(count for count, _ in rows.values())
        lines = [text + "," * (width - count) + "\n" for count, text in rows.values()]
        yield name, Lines.of(lines, list(rows))

"""Reads the sheets of an xlsx workbook as comma-separated lines, numbered as the sheet's rows."""

import io
import warnings
import zipfile
from collections.abc import Iterator

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.tabular.fields import joined
from bridgelife_pipelines.tabular.lines import Lines

ZIP_MARK = b"PK\x03\x04"
_MAX_ROWS, _MAX_CELLS = 1 << 20, 100_000_000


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
                    if cells := {at: value for at, value in enumerate(row) if value is not None}:
                        rows[number] = cells
                        size += sum(len(value) for value in cells.values() if isinstance(value, str))
                    if size > max_bytes:
                        raise too_large
                found += [(sheet.title, rows)] if rows else []
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise InputError(f"the workbook is damaged ({error})") from error
    for name, rows in found:
        # Of a run of empty columns one is kept, to set a note apart from a cell that spilled from its row.
        filled = {at for cells in rows.values() for at in cells}
        columns = sorted(filled | {at - 1 for at in filled if at})
        if len(rows) * len(columns) > _MAX_CELLS:
            raise InputError(f"the sheet {name!r} spans more than the limit of {_MAX_CELLS:,} cells")
        yield name, Lines.of([joined(map(cells.get, columns)) + "\n" for cells in rows.values()], list(rows))

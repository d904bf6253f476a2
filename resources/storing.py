"""Reads a source file, and writes its original and its slices. Several processes may, each a file."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi.partitions import Division, Part, divide
from bridgelife_pipelines.nbi.source import Source, open_source
from bridgelife_pipelines.settings.input import InputSettings
from resources.atomic import DamagedError, replacing
from resources.digests import digest
from resources.holdings import Holding
from resources.members import Member, check_size, members
from resources.raw_folder import Found, RawFolder, Request
from resources.slices import rows_digest, write_slice

_THREADS = 3


def store(
    raw: RawFolder, settings: InputSettings, path: Path, name: str, request: Request
) -> tuple[str, list[Found]]:
    """The file's hash and what it holds. Hashing and writing run beside parsing."""
    if not path.is_file():
        raise InputError("this is not a file")
    check_size(path.stat().st_size, settings)
    data = path.read_bytes()
    found, copy = [], None
    with ThreadPoolExecutor(_THREADS) as pool:
        hashing = pool.submit(lambda: hashlib.sha256(data).hexdigest())
        for member in members(name, data, settings):
            try:
                source = open_source(member.read(), settings, request.states)
                division = divide(source, member.base_names, request.year)
            except InputError as error:
                found.append(Found(member.source_file, error=str(error)))
                continue
            parts = [part for part in division.parts if request.wants(part.state, part.year)]
            if parts and copy is None:
                copy = pool.submit(_keep_original, raw, hashing.result(), data)
            keep = partial(_keep_slice, raw, member, data, hashing.result(), source, division)
            holdings = list(pool.map(keep, parts))
            warnings = division.warnings if parts else ()
            columns = source.layout.column_use.summary() if parts and source.layout.sections else None
            found.append(Found(member.source_file, holdings, warnings, columns=columns))
    if copy is not None:
        copy.result()
    return hashing.result(), found


def restore(raw: RawFolder, settings: InputSettings, entry: Holding) -> None:
    """Writes a holding's slice again, if its original still gives the very same rows."""
    path, original = raw.files(entry)
    path.unlink(missing_ok=True)  # So that giving the file again writes it, if this cannot.
    with suppress(InputError, OSError):
        data = original.read_bytes()
        for member in members(entry.source_file.partition("/")[0], data, settings):
            if member.source_file == entry.source_file:
                source = open_source(member.read(), settings, [entry.state])
                year = entry.year if entry.year_source == "option" else None
                for part in divide(source, member.base_names, year).parts:
                    if rows_digest(rows := source.take(part.rows)) == entry.rows_digest:
                        return write_slice(path, rows, data)
    raise DamagedError(f"{path} was damaged; give {entry.source_file} again, as it was given before")


def _keep_original(raw: RawFolder, sha256: str, data: bytes) -> None:
    if not raw.original(sha256).exists():
        with raw.unfinished.open("a") as added:
            added.write(f"{sha256}\n")
        with replacing(raw.original(sha256)) as temporary:
            temporary.write_bytes(data)


def _keep_slice(
    raw: RawFolder, member: Member, data: bytes, sha256: str, source: Source, division: Division, part: Part
) -> Holding:
    rows = source.take(part.rows)
    content = rows_digest(rows)
    slice_id = digest(sha256, member.names[1:], part.state, part.year, content)
    if not raw.slice(slice_id).exists():
        write_slice(raw.slice(slice_id), rows, data)
    return Holding(
        state=part.state,
        year=part.year,
        source_file=member.source_file,
        sha256=sha256,
        file_format=rows.layout.file_format,
        year_source=division.year_source,
        is_synthetic=source.is_synthetic,
        is_cut_off=division.is_cut_off,
        row_count=len(part.rows),
        damaged_count=part.damaged_count,
        first_damage=part.first_damage,
        rows_digest=content,
        slice_id=slice_id,
    )

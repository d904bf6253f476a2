"""Takes a user's files into the archive. One bad file never stops the others."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from bridgelife_pipelines.states import NATION
from resources.archive import Archive, Each, one_by_one
from resources.intake import Intake
from resources.raw_folder import Request

# A folder of data often holds its own documentation, and files that are still being written.
_NOT_DATA = (".md", ".pdf", ".doc", ".docx", ".toml", ".partial", ".part", ".tmp", ".crdownload", ".filepart")


def data_files(folder: Path) -> Iterator[Path]:
    """The files below a folder that may be data, by name. A BridgeLife home is not entered."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$", "__MACOSX")) or path.name.lower().endswith(_NOT_DATA):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink() and not (path / "format.json").exists():
            yield from data_files(path)


def request_of(year: int | None, states: Collection[str], years: Collection[int]) -> Request:
    return Request(year, sorted(set(states) - {NATION}), sorted(years))


def files_at(path: Path) -> list[Path]:
    return list(data_files(path)) if path.is_dir() else [path] if path.exists() else []


def take_in_paths(
    archive: Archive, paths: Iterable[Path], request: Request, each: Each = one_by_one
) -> Iterator[Intake]:
    files = []
    for path in paths:
        if not (found := files_at(path)):
            cause = "the folder holds no data files" if path.is_dir() else "no such file or folder"
            yield Intake(path.name, error=f"{path}: {cause}")
        files += found
    is_all_left_out = bool(files)
    for intake in archive.take_in_all(list(dict.fromkeys(files)), request, each):
        is_all_left_out &= not (intake.row_count or intake.error)
        yield intake
    if is_all_left_out:
        yield Intake("", warnings=("nothing was taken in: no file holds the states and years asked for",))


def other_columns(archive: Archive) -> list[str]:
    """A warning, if files in use were taken in before `input.columns` said what it says now."""
    names = archive.files_read_by_other_columns()
    return [f"input.columns does not apply to {', '.join(names)} until given again"] if names else []

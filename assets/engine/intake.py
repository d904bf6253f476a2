"""Takes a user's files into the archive. One bad file never stops the others."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from bridgelife_pipelines.states import NATION
from resources.archive import Archive, Intake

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


def take_in_paths(
    archive: Archive, paths: Iterable[Path], year: int | None, states: Collection[str], years: Collection[int]
) -> Iterator[Intake]:
    files = []
    for path in paths:
        found = list(data_files(path)) if path.is_dir() else [path] if path.exists() else []
        if not found:
            cause = "the folder holds no data files" if path.is_dir() else "no such file or folder"
            yield Intake(path.name, error=f"{path}: {cause}")
        files += found
    is_all_left_out = bool(files)
    for file in dict.fromkeys(files):
        for intake in archive.take_in(file, year=year, states=set(states) - {NATION}, years=years):
            is_all_left_out &= not (intake.row_count or intake.error)
            yield intake
    if is_all_left_out:
        yield Intake("", warnings=("nothing was taken in: no file holds the states and years asked for",))

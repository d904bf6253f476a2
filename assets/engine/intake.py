"""Takes files into the archive, from paths or from FHWA. One bad file never stops the others."""

from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from assets.engine.runner import Runner
from bridgelife_pipelines.states import FIRST_NBI_YEAR, NATION
from resources.archive import Intake
from resources.fhwa import DownloadError, Fhwa, NotPublishedError, UnreachableError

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
    runner: Runner, paths: Iterable[Path], year: int | None, states: Collection[str], years: Collection[int]
) -> Iterator[Intake]:
    files = []
    for path in paths:
        found = list(data_files(path)) if path.is_dir() else [path] if path.exists() else []
        if not found:
            cause = "the folder holds no data files" if path.is_dir() else "no such file or folder"
            yield Intake(path.name, error=f"{path}: {cause}")
        files += found
    for file in dict.fromkeys(files):
        yield from runner.archive.take_in(file, year=year, states=set(states) - {NATION}, years=years)


def is_synthetic(runner: Runner, state: str) -> bool:
    years = runner.archive.sources(state)
    return bool(years) and bool(runner.archive.describe(state, max(years))["is_synthetic"].any())


def followed_states(runner: Runner) -> list[str]:
    """The states whose new files are looked for."""
    if runner.settings.source.states:
        return list(runner.settings.source.states)
    if Fhwa(runner.home, runner.settings.source).downloaded_years(NATION):
        return [NATION]
    return [state for state in runner.archive.states() if not is_synthetic(runner, state)]


def published_years() -> range:
    """The years that FHWA may have published."""
    return range(FIRST_NBI_YEAR, datetime.now(UTC).year + 1)


def _loaded_years(runner: Runner, state: str) -> Collection[int]:
    if state == NATION:
        return Fhwa(runner.home, runner.settings.source).downloaded_years(NATION)
    return runner.archive.sources(state)


def files_to_poll(runner: Runner) -> list[tuple[str, int]]:
    """The years after each followed state's newest, and its latest downloads, which FHWA may correct."""
    fhwa, recheck = Fhwa(runner.home, runner.settings.source), runner.settings.source.recheck_years
    wanted = []
    for state in followed_states(runner):
        newest = max(_loaded_years(runner, state), default=0)
        latest = fhwa.downloaded_years(state)[::-1][:recheck]
        wanted += [(state, year) for year in published_years() if year > newest or year in latest]
    return wanted


def download(runner: Runner, wanted: Iterable[tuple[str, int]], *, is_poll: bool = False) -> Iterator[Intake]:
    """Downloads and takes in files. A poll asks only for news, so it does not bring back a removed file."""
    fhwa = Fhwa(runner.home, runner.settings.source)
    for state, year in wanted:
        url = fhwa.url(state, year)
        try:
            if is_poll and not fhwa.has_news(state, year):
                continue
            with fhwa.fetch(state, year, only_if_changed=year in _loaded_years(runner, state)) as file:
                if file is None:
                    continue
                intakes = runner.archive.take_in(file.path, year=year, states={state} - {NATION})
                if not any(intake.error for intake in intakes):
                    fhwa.remember(state, year, file)
            yield from intakes
        except NotPublishedError:
            yield Intake(url, warnings=(f"FHWA has not published {state} {year}; skipped.",))
        except DownloadError as error:
            yield Intake(url, error=str(error))
            if isinstance(error, UnreachableError):
                return

"""Runs a refresh for a command: shows its progress, then its summary, and sets the exit status."""

import gc
import signal
import sys
import time
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, TextIO, cast

import typer

from assets.engine.crew import start_fork_server
from assets.engine.intake import request_of
from assets.engine.planner import Planner
from assets.engine.publication import Publication
from assets.orchestration.processes import abandon, enter_home, worker_count
from assets.orchestration.progress import Progress
from assets.orchestration.settled import taken_if_settled
from bridgelife_pipelines.cli.console import err, fail, printable, warn
from bridgelife_pipelines.cli.summary import print_summary
from bridgelife_pipelines.errors import DISK_FULL, is_disk_full
from bridgelife_pipelines.settings import Settings
from resources.archive import Archive
from resources.home import Home
from resources.intake import Taken
from resources.settings import load_settings

_BAR_SECONDS, _LOG_LINE_SECONDS = 2, 15
_INTERRUPTED = 130


class _QuietStream:
    """Dagster prints each event that it cannot store, whole. A full disk is told of once, at the end."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return len(text) if is_disk_full(text) else self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def idle_settings(home: Home, settings: Settings) -> list[str]:
    """Portfolios and targets of states that have no file."""
    states = {f"portfolios.{name}": portfolio.state for name, portfolio in settings.portfolios.items()}
    states |= {f"nhs_targets.{state}": state for state in settings.nhs_targets}
    archive = Archive(home, settings.input)
    return [
        f"[{key}] has no results, since {state} has no inventory file"
        for key, state in states.items()
        if not archive.sources(state)
    ]


def _if_settled(planner: Planner, request: dict[str, Any]) -> Taken | None:
    paths = [Path(path) for path in request.get("paths", ())]
    if request.get("elements") or (not paths and request.get("download", True)):
        return None
    wanted = request_of(request.get("year"), request.get("states", ()), request.get("years", ()))
    return taken_if_settled(planner, paths, wanted)


def _launch(home: Home, request: dict[str, Any]) -> tuple[Taken, Publication, list[str]]:
    from rich import progress as rich

    text = rich.TextColumn("{task.description}", markup=False)
    columns = (rich.SpinnerColumn(), rich.BarColumn(20), rich.TimeElapsedColumn(), text)
    with rich.Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("Starting", total=None)
        gc.disable()  # Imports leave next to no garbage.
        from assets.orchestration.archive import RefreshConfig
        from assets.orchestration.launch import launch
        from bridgelife_pipelines.definitions import refresh_job

        gc.freeze()
        gc.enable()

        def show(progress: Progress) -> None:
            line = printable(progress.describe(time.time()))
            bar.update(task, description=line, completed=min(progress.share, 0.99), total=1)
            if not err.is_terminal:
                err.print(line)

        signal.signal(signal.SIGTERM, signal.default_int_handler)
        seconds = _BAR_SECONDS if err.is_terminal else _LOG_LINE_SECONDS
        try:
            with redirect_stderr(cast(TextIO, _QuietStream(sys.stderr))):
                result = launch(refresh_job, home, RefreshConfig(**request), show, seconds)
        except KeyboardInterrupt:
            bar.stop()
            fail("interrupted; the last database is whole, and the next run goes on from here")
            abandon(_INTERRUPTED)
    gc.freeze()  # Python would look through all of Dagster's objects as it ends.
    return result.taken, result.publication, result.errors


def run_refresh(home: Home, config: Path | None, **request: Any) -> None:
    """`request` holds the fields of `RefreshConfig`."""
    settings = load_settings(home, config)
    publication, errors = Publication(), list[str]()
    if (taken := _if_settled(Planner.of(home, settings), request)) is None:
        enter_home(home, config)
        if worker_count(settings.refresh) > 1:
            start_fork_server()
        taken, publication, errors = _launch(home, request)
    print_summary(home, taken, publication)
    for warning in [*taken.warnings, *publication.warnings, *idle_settings(home, settings)]:
        warn(warning)
    for error in dict.fromkeys(DISK_FULL if is_disk_full(error) else error for error in errors):
        fail(error)
    if errors:
        raise typer.Exit(1)

"""Runs a refresh for a command: shows its progress, then its summary, and sets the exit status."""

import signal
from pathlib import Path
from typing import Any

import typer
from rich.progress import BarColumn, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as ProgressBar

from assets.orchestration.processes import abandon, enter_home, start_fork_server
from bridgelife_pipelines.cli.console import err, fail, printable, warn
from bridgelife_pipelines.settings import Settings
from resources.home import Home
from resources.settings import load_settings

_BAR_SECONDS, _LOG_LINE_SECONDS = 2, 15
_INTERRUPTED = 130


def idle_settings(home: Home, settings: Settings) -> list[str]:
    """Portfolios and targets of states that have no file."""
    from resources.archive import Archive

    states = {f"portfolios.{name}": portfolio.state for name, portfolio in settings.portfolios.items()}
    states |= {f"nhs_targets.{state}": state for state in settings.nhs_targets}
    archive = Archive(home, settings.input)
    return [
        f"[{key}] has no results, since {state} has no inventory file"
        for key, state in states.items()
        if not archive.sources(state)
    ]


def run_refresh(home: Home, config: Path | None, **request: Any) -> None:
    """`request` holds the fields of `RefreshConfig`."""
    settings = load_settings(home, config)
    enter_home(home, config)
    start_fork_server(settings.refresh)
    columns = (
        SpinnerColumn(),
        BarColumn(20),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with ProgressBar(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("Starting", total=None)
        # Dagster takes seconds to import, which `--help` and a wrong option should not wait for.
        from assets.orchestration.archive import RefreshConfig
        from assets.orchestration.launch import Progress, launch
        from bridgelife_pipelines.cli.summary import print_summary
        from bridgelife_pipelines.definitions import refresh_job

        def show(progress: Progress) -> None:
            states = (
                f"[{progress.states_done}/{progress.state_count} states] " if progress.state_count else ""
            )
            text = printable(states + progress.activity)
            bar.update(task, description=text, completed=progress.states_done, total=progress.state_count + 1)
            if not err.is_terminal:
                err.print(text)

        signal.signal(signal.SIGTERM, signal.default_int_handler)
        seconds = _BAR_SECONDS if err.is_terminal else _LOG_LINE_SECONDS
        try:
            result = launch(refresh_job, home, RefreshConfig(**request), show, seconds)
        except KeyboardInterrupt:
            bar.stop()
            fail("interrupted; the last database is whole, and the next run goes on from here")
            abandon(_INTERRUPTED)
    print_summary(home, result.taken, result.publication)
    for warning in [*result.taken.warnings, *idle_settings(home, settings)]:
        warn(warning)
    for error in result.errors:
        fail(error)
    if result.errors:
        raise typer.Exit(1)

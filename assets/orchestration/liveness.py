"""Ends the runs whose process was killed, which would stay "started" and color their partitions so."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg
from filelock import Timeout

from resources.home import Home

COMMAND_TAG = "bridgelife/command"
_UNFINISHED = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]


def _discard(path: str) -> None:
    with suppress(OSError):  # Windows refuses while another process is trying the lock.
        Path(path).unlink()


@contextmanager
def alive(home: Home) -> Iterator[str]:
    """An id whose lock is held while the block lasts. A run has it as its own id, or in `COMMAND_TAG`."""
    run_id = str(uuid.uuid4())
    with (lock := home.lock(f"run-{run_id}")):
        yield run_id
    _discard(lock.lock_file)


def close_dead_runs(instance: dg.DagsterInstance, home: Home) -> None:
    """A run without a lock file is not ours to judge: Dagster launched it, perhaps with copied tags."""
    for record in instance.get_run_records(dg.RunsFilter(statuses=_UNFINISHED)):
        run_id = record.dagster_run.run_id
        lock = home.lock(record.dagster_run.tags.get(COMMAND_TAG, f"run-{run_id}"))
        if Path(lock.lock_file).exists() and not lock.is_locked:
            with suppress(Timeout):
                with lock.acquire(timeout=0):
                    run = instance.get_run_by_id(run_id)
                    if run and not run.is_finished:
                        instance.report_run_failed(run, "The process that made this run was killed.")
                _discard(lock.lock_file)

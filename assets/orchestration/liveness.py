"""Ends the runs whose process was killed, which would stay "started" and color their partitions so."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg
from filelock import Timeout

from assets.orchestration.instance import LOCATION
from resources.home import Home

LOCK_TAG = "bridgelife/command"
_UNFINISHED = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]


def _discard(path: str) -> None:
    with suppress(OSError):  # Windows refuses while another process is trying the lock.
        Path(path).unlink()


@contextmanager
def own_run(home: Home) -> Iterator[dict[str, str]]:
    """The tags for a run that this process makes. One names a lock, which is held while the block lasts."""
    name = f"run-{uuid.uuid4().hex}"
    with (lock := home.lock(name)):
        yield {LOCK_TAG: name, ".dagster/repository": f"__repository__@{LOCATION}"}
    _discard(lock.lock_file)


def close_dead_runs(instance: dg.DagsterInstance, home: Home) -> None:
    for record in instance.get_run_records(dg.RunsFilter(statuses=_UNFINISHED)):
        name = record.dagster_run.tags.get(LOCK_TAG)
        if name and not (lock := home.lock(name)).is_locked:
            with suppress(Timeout):
                with lock.acquire(timeout=0):
                    run = instance.get_run_by_id(record.dagster_run.run_id)
                    if run and not run.is_finished:
                        instance.report_run_failed(run, "The process that made this run was killed.")
                _discard(lock.lock_file)

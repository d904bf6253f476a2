"""Runs the refresh job from the command line, as a run in the home's Dagster instance."""

import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path

import dagster as dg
from filelock import Timeout

from assets.engine.publication import Publication
from assets.orchestration.instance import LOCATION, open_instance
from assets.orchestration.refresh import RefreshConfig, Taken, failures
from resources.home import Home

_LOCK_TAG = "bridgelife/command"
_POLL_SECONDS = 1
_STEP_EVENTS = {dg.DagsterEventType[name] for name in ("STEP_START", "STEP_OUTPUT", "STEP_SUCCESS")}


@dataclass(frozen=True)
class Progress:
    activity: str
    states_done: int
    state_count: int


@dataclass(frozen=True)
class Result:
    taken: Taken
    publication: Publication
    errors: list[str]


def _close_dead_runs(instance: dg.DagsterInstance, home: Home) -> None:
    """A killed command's run would stay "started" for ever, and hold a place in Dagster's queue."""
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished)):
        if _LOCK_TAG in run.tags:
            try:
                with home.lock(run.tags[_LOCK_TAG]).acquire(timeout=0):
                    if not instance.get_runs(dg.RunsFilter(run_ids=[run.run_id]))[0].is_finished:
                        instance.report_run_failed(run, "The command that made this run was killed.")
            except Timeout:
                continue


def _watch(instance: dg.DagsterInstance, token: str, run: Future, show: Callable[[Progress], None]) -> None:
    """Reads the steps' events and the newest other one, since reading them all would slow the run."""
    activity, done, count, cursor = "Taking in files", 0, 0, None
    runs = instance.get_runs(dg.RunsFilter(tags={_LOCK_TAG: token}))
    while wait([run], _POLL_SECONDS).not_done:
        if not (runs := runs or instance.get_runs(dg.RunsFilter(tags={_LOCK_TAG: token}))):
            continue
        found = instance.get_records_for_run(runs[0].run_id, cursor, _STEP_EVENTS)
        cursor = found.cursor if found.records else cursor
        newest = instance.get_records_for_run(runs[0].run_id, limit=1, ascending=False)
        for event in (record.event_log_entry.get_dagster_event() for record in found.records):
            step = event.step_key or ""
            if event.is_successful_output and step == "take_in":
                count += event.step_output_data.mapping_key is not None
            elif event.is_step_success and step.startswith("update_state"):
                done += 1
            elif event.is_step_start and step == "publish_database":
                activity = "Publishing"
            elif event.is_step_start and step.startswith("write_page"):
                activity = f"Writing the report: {step[-3:-1]}"
        for record in newest.records:
            entry = record.event_log_entry
            if entry.user_message.startswith("Took in"):
                activity = entry.user_message
            elif record.asset_key and record.partition_key:
                activity = f"{record.partition_key}: {record.asset_key.to_user_string()}".replace("|", " ")
        show(Progress(activity, done, count))


def launch(
    job: Callable[[], dg.JobDefinition], home: Home, request: RefreshConfig, show: Callable[[Progress], None]
) -> Result:
    """Runs one refresh to its end, telling `show` how far it has come. Call `enter_home` first.

    After a `KeyboardInterrupt` the run's thread goes on, so the caller must end the process.
    """
    token = f"run-{uuid.uuid4().hex}"
    lock, tags = home.lock(token), {_LOCK_TAG: token, ".dagster/repository": f"__repository__@{LOCATION}"}
    run_config = {
        "ops": {"take_in": {"config": request.model_dump(exclude_defaults=True)}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    with open_instance(home) as instance, lock:
        _close_dead_runs(instance, home)
        # Off the main thread, Dagster leaves Ctrl-C to us. Its own handling can deadlock with a worker.
        execution = ThreadPoolExecutor(1).submit(
            dg.execute_job, dg.reconstructable(job), instance, run_config, tags
        )
        _watch(instance, token, execution, show)
        with execution.result() as run:
            result = _result(run)
    Path(lock.lock_file).unlink(missing_ok=True)
    return result


def _result(run: dg.JobExecutionResult) -> Result:
    finished = {event.step_key for event in run.get_step_success_events()}
    taken = run.output_for_node("take_in", "taken") if "take_in" in finished else Taken([], [])
    is_published = "publish_database" in finished
    publication = run.output_for_node("publish_database", "publication") if is_published else Publication()
    has_pages = any(str(step).startswith("write_page") for step in finished)
    errors = failures(taken, publication, run.output_for_node("write_page").values() if has_pages else ())
    for event in run.get_step_failure_events():
        error = event.step_failure_data.error
        if event.step_key != "conclude" or not errors:
            cause = (error.cause or error).message.strip().splitlines()[0] if error else "its process died"
            errors.append(f"step {event.step_key} failed: {cause}")
    if not run.success and not errors:
        errors.append("the run was interrupted; the next one will finish it")
    return Result(taken, publication, errors)

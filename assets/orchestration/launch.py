"""Runs the refresh job from the command line, as a run in the home's Dagster instance."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

import dagster as dg

from assets.engine.publication import Publication
from assets.orchestration.archive import RefreshConfig, taken_in
from assets.orchestration.failures import causes
from assets.orchestration.instance import LOCATION_TAG, open_instance
from assets.orchestration.liveness import COMMAND_TAG, alive
from assets.orchestration.runs import PARENT_TAG, QUIET
from resources.home import Home
from resources.intake import Taken

_STEP_EVENTS = {dg.DagsterEventType[name] for name in ("STEP_START", "STEP_OUTPUT", "STEP_SUCCESS")}
_PUBLISH = "warehouse.publish_database"


@dataclass(frozen=True)
class Progress:
    activity: str
    states_done: int
    state_count: int


Show = Callable[[Progress], None]


@dataclass(frozen=True)
class Result:
    taken: Taken
    publication: Publication
    errors: list[str]


def _activity(instance: dg.DagsterInstance, run_id: str) -> str | None:
    """The file that a refresh took in last, or the table that one of its runs made last."""
    started = dg.RunsFilter(tags={PARENT_TAG: run_id}, statuses=[dg.DagsterRunStatus.STARTED])
    for child in instance.get_run_records(started, limit=1):
        kind = dg.DagsterEventType.ASSET_MATERIALIZATION
        for record in instance.get_records_for_run(child.dagster_run.run_id, None, kind, 1, False).records:
            if record.asset_key and record.partition_key:
                return f"{record.partition_key}: {record.asset_key.to_user_string()}".replace("|", " ")
    newest = instance.get_records_for_run(run_id, limit=1, ascending=False).records
    messages = (record.event_log_entry.user_message for record in newest)
    return next((message for message in messages if message.startswith("Took in")), None)


def _watch(instance: dg.DagsterInstance, token: str, run: Future, show: Show, seconds: float) -> None:
    """Reads the steps' events and the newest other one, since reading them all would slow the run."""
    activity, done, count, cursor = "Taking in files", 0, 0, None
    runs = instance.get_run_records(mine := dg.RunsFilter(tags={COMMAND_TAG: token}))
    while wait([run], seconds).not_done:
        if not (runs := runs or instance.get_run_records(mine)):
            continue
        run_id = runs[0].dagster_run.run_id
        found = instance.get_records_for_run(run_id, cursor, _STEP_EVENTS)
        cursor = found.cursor if found.records else cursor
        for event in (record.event_log_entry.get_dagster_event() for record in found.records):
            step = event.step_key or ""
            if event.is_successful_output and step == "warehouse.plan_states":
                count += 1
            elif event.is_step_success and step.startswith("warehouse.update_state"):
                done += 1
            elif event.is_step_start and step == _PUBLISH:
                activity = "Publishing"
            elif event.is_step_start and step.startswith("report.write_page"):
                activity = f"Writing the report: {step[-3:-1]}"
        activity = _activity(instance, run_id) or activity
        show(Progress(activity, done, count))


def launch(
    job: Callable[[], dg.JobDefinition], home: Home, request: RefreshConfig, show: Show, seconds: float
) -> Result:
    """Runs one refresh to its end, telling `show` every few `seconds` how far it has come.

    Call `enter_home` first. After a `KeyboardInterrupt` the run's thread goes on, so the caller must end the
    process.
    """
    run_config = {"ops": {"take_in": {"config": request.model_dump(exclude_defaults=True)}}, **QUIET}
    with open_instance(home) as instance, alive(home) as token:
        tags = {COMMAND_TAG: f"run-{token}", **LOCATION_TAG}
        # Off the main thread, Dagster leaves Ctrl-C to us. Its own handling can deadlock with a worker.
        execution = ThreadPoolExecutor(1).submit(
            dg.execute_job, dg.reconstructable(job), instance, run_config, tags
        )
        _watch(instance, tags[COMMAND_TAG], execution, show, seconds)
        with execution.result() as run:
            is_published = _PUBLISH in {event.step_key for event in run.get_step_success_events()}
            publication = run.output_for_node(_PUBLISH, "publication") if is_published else Publication()
            taken = taken_in(instance, run.run_id)
            errors = [*taken.errors, *publication.errors, *([] if run.success else causes(run.all_events))]
    return Result(taken, publication, list(dict.fromkeys(errors)))

"""Runs the refresh job from the command line, as a run in the home's Dagster instance."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import dagster as dg

from assets.engine.publication import Publication
from assets.orchestration.archive import RefreshConfig, taken_in
from assets.orchestration.failures import causes
from assets.orchestration.instance import LOCATION_TAG, open_instance
from assets.orchestration.liveness import COMMAND_TAG, alive
from assets.orchestration.progress import Progress
from assets.orchestration.runs import PARENT_TAG, QUIET
from assets.orchestration.settled import mark_settled, settled_tag
from assets.orchestration.storage import is_sqlite
from resources.home import Home
from resources.intake import Taken

_STEP_EVENTS = {dg.DagsterEventType[name] for name in ("STEP_START", "STEP_OUTPUT", "STEP_SUCCESS")}
_PLAN, _PUBLISH, _PAGE = "warehouse.plan_states", "warehouse.publish_database", "report.write_page"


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


def _follow(progress: Progress, event: dg.DagsterEvent, time: float) -> None:
    step, _, state = (event.step_key or "").rstrip("]").partition("[")
    if event.is_step_start:
        activities = {_PUBLISH: "Publishing", _PAGE: f"Writing the report: {state}"}
        progress.activity = activities.get(step, progress.activity)
        if step == _PLAN:
            progress.start = time
    elif event.is_successful_output and step == _PLAN:
        output: Any = event.step_output_data
        progress.plan(output.mapping_key, output.metadata["rows_due"].value)
    elif event.is_step_success and step == "warehouse.update_state":
        progress.end_state(state, time)
    elif event.is_step_success and step in (_PUBLISH, _PAGE):
        progress.end_publishing(time) if step == _PUBLISH else progress.end_page(time)


def _watch(instance: dg.DagsterInstance, token: str, run: Future, show: Show, seconds: float) -> None:
    """Reads the steps' events and the newest other one, since reading them all would slow the run."""
    progress, cursor = Progress(), None
    runs = instance.get_run_records(mine := dg.RunsFilter(tags={COMMAND_TAG: token}))
    while wait([run], seconds).not_done:
        if not (runs := runs or instance.get_run_records(mine)):
            continue
        run_id = runs[0].dagster_run.run_id
        found = instance.get_records_for_run(run_id, cursor, _STEP_EVENTS)
        cursor = found.cursor if found.records else cursor
        for record in found.records:
            _follow(progress, record.event_log_entry.get_dagster_event(), record.timestamp)
        progress.activity = _activity(instance, run_id) or progress.activity
        show(progress)


def launch(
    job: Callable[[], dg.JobDefinition], home: Home, request: RefreshConfig, show: Show, seconds: float
) -> Result:
    """Runs one refresh to its end, telling `show` every few `seconds` how far it has come.

    Call `enter_home` first. After a `KeyboardInterrupt` the run's thread goes on, so the caller must end the
    process.
    """
    run_config = {"ops": {"take_in": {"config": request.model_dump(exclude_defaults=True)}}, **QUIET}
    settled = settled_tag(home)
    with open_instance(home) as instance, alive(home) as token:
        tags = {COMMAND_TAG: f"run-{token}", **LOCATION_TAG, **settled}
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
    if not errors and is_sqlite(instance):
        mark_settled(home)
    return Result(taken, publication, list(dict.fromkeys(errors)))

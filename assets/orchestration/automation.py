"""The `refresh` job, and what starts it by itself: the schedule that polls FHWA, and the inbox's sensor."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import dagster as dg

from assets.engine import inbox
from assets.engine.downloads import File, describe_overdue
from assets.orchestration.archive import ARCHIVE, RefreshConfig
from assets.orchestration.context import downloads_of, planner_of
from assets.orchestration.executors import executor
from assets.orchestration.liveness import close_dead_runs
from assets.orchestration.warehouse import WAREHOUSE
from bridgelife_pipelines.settings.refresh import RefreshSettings
from resources.definitions import RESOURCE_KEYS
from resources.digests import digest
from resources.fhwa import DownloadError, Fhwa, UnreachableError

_BATCH_TAG = "bridgelife/inbox"
_MOST_RUNS_PER_BATCH = 3
_REQUESTS_AT_ONCE = 4
# Dagster gives a tick 60 seconds, and planning takes some of them.
_POLL_SECONDS = 40


def refresh(settings: RefreshSettings) -> Any:
    return dg.define_asset_job(
        "refresh",
        selection=dg.AssetSelection.assets(ARCHIVE, WAREHOUSE, *["report"] * settings.report),
        description="Takes in new files, runs the outdated assets, publishes, and writes the report.",
        executor_def=executor(settings),
    )


def _has_news(fhwa: Fhwa, files: list[File]) -> bool:
    """A fault at one address is raised only if no other has news."""
    fhwa = replace(fhwa, deadline=time.monotonic() + _POLL_SECONDS)
    pool, fault = ThreadPoolExecutor(_REQUESTS_AT_ONCE), None
    try:
        for answer in [pool.submit(fhwa.has_news, *file) for file in files]:
            try:
                # A server that sends a byte now and then trips no timeout of the request's own.
                if answer.result(max(fhwa.deadline + 1 - time.monotonic(), 0)):
                    return True
            except TimeoutError:
                fault = fault or DownloadError(f"FHWA has not answered within {_POLL_SECONDS} s")
            except UnreachableError:
                raise
            except DownloadError as error:
                fault = fault or error
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    if fault:
        raise fault
    return False


def fhwa_schedule(job: Any, settings: RefreshSettings) -> dg.ScheduleDefinition:
    @dg.schedule(
        job=job,
        cron_schedule=settings.schedule,
        execution_timezone="UTC",
        default_status=dg.DefaultScheduleStatus.RUNNING,
        required_resource_keys=RESOURCE_KEYS,
    )
    def yearly_refresh(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts a refresh when FHWA has a new year, or a replaced file, for a followed state.

        It also does when a result is out of date, as after a change to an asset class's files.
        """
        planner, downloads = planner_of(context), downloads_of(context)
        # A refresh that was killed after its download left nothing for the poll to find.
        is_behind = any(planner.state_freshness(state) == "stale" for state in planner.archive.states())
        is_behind |= any(planner.freshness(*work) == "stale" for work in planner.settings_work())
        if is_behind or _has_news(downloads.fhwa, list(downloads.files_to_poll())):
            return dg.RunRequest()
        if not downloads.followed_states():
            return dg.SkipReason("No state is followed: load one, or set source.states.")
        reason = "Not published yet: FHWA has no new or corrected file."
        return dg.SkipReason("\n".join([reason, *describe_overdue(downloads.overdue())]))

    return yearly_refresh


def inbox_sensor(job: Any, settings: RefreshSettings) -> dg.SensorDefinition:
    @dg.sensor(
        job=job,
        minimum_interval_seconds=settings.inbox_interval_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
        required_resource_keys={"project"},
    )
    def inbox_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts a refresh for files in the home's inbox that are fully written and of new content."""
        home = context.resources.project.open_home()
        close_dead_runs(context.instance, home)
        settle = context.resources.project.settings().refresh.inbox_settle_seconds
        sightings = inbox.look(home, json.loads(context.cursor or "{}"), settle)
        context.update_cursor(json.dumps(sightings))
        files = inbox.unhandled(home, sightings)
        if not files:
            return dg.SkipReason("The inbox has no new file that is fully written.")
        batch = digest(files)
        runs = context.instance.get_runs(dg.RunsFilter(tags={_BATCH_TAG: batch}))
        if any(not run.is_finished for run in runs):
            return dg.SkipReason("A refresh is working on these files.")
        if len(runs) >= _MOST_RUNS_PER_BATCH:
            return dg.SkipReason(f"{len(runs)} refreshes of these files broke off; see their logs.")
        return dg.RunRequest(
            run_key=f"{batch}-{len(runs)}",
            run_config=dg.RunConfig(ops={"take_in": RefreshConfig(inbox=files)}),
            tags={_BATCH_TAG: batch},
        )

    return inbox_files

"""What starts a refresh by itself: the schedule that polls FHWA, and the sensor on the inbox."""

import json
from concurrent.futures import ThreadPoolExecutor

import dagster as dg

from assets.engine import inbox, intake
from assets.engine.fingerprints import digest
from assets.orchestration.project import Project
from assets.orchestration.refresh import RefreshConfig
from bridgelife_pipelines.settings.refresh import RefreshSettings
from resources.fhwa import Fhwa

_BATCH_TAG = "bridgelife/inbox"
_MOST_RUNS_PER_BATCH = 3
_REQUESTS_AT_ONCE = 4


def fhwa_schedule(job: dg.JobDefinition, settings: RefreshSettings) -> dg.ScheduleDefinition:
    @dg.schedule(
        job=job,
        cron_schedule=settings.schedule,
        execution_timezone="UTC",
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def yearly_refresh(project: Project) -> dg.RunRequest | dg.SkipReason:
        """Starts a refresh when FHWA has a new year, or a corrected file, for a followed state."""
        runner = project.runner()
        fhwa, files = Fhwa(runner.home, runner.settings.source), intake.files_to_poll(runner)
        pool = ThreadPoolExecutor(_REQUESTS_AT_ONCE)
        try:
            has_news = any(pool.map(lambda file: fhwa.has_news(*file), files))
        finally:
            pool.shutdown(cancel_futures=True)
        # A refresh that was killed after its download left nothing for the poll to find.
        if has_news or any(runner.state_freshness(state) == "stale" for state in runner.archive.states()):
            return dg.RunRequest()
        if not intake.followed_states(runner):
            return dg.SkipReason("No state is followed: load one, or set source.states.")
        return dg.SkipReason("Not published yet: FHWA has no new or corrected file.")

    return yearly_refresh


def inbox_sensor(job: dg.JobDefinition, settings: RefreshSettings) -> dg.SensorDefinition:
    @dg.sensor(
        job=job,
        minimum_interval_seconds=settings.inbox_interval_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def inbox_files(context: dg.SensorEvaluationContext, project: Project) -> dg.RunRequest | dg.SkipReason:
        """Starts a refresh for files in the home's inbox that are fully written and of new content."""
        runner = project.runner()
        settle = runner.settings.refresh.inbox_settle_seconds
        sightings = inbox.look(runner.home, json.loads(context.cursor or "{}"), settle)
        context.update_cursor(json.dumps(sightings))
        files = inbox.unhandled(runner.home, sightings)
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

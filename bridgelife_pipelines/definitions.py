"""The Dagster code location."""

from functools import cache

import dagster as dg

from assets.orchestration.archive import take_in
from assets.orchestration.automation import fhwa_schedule, inbox_sensor, refresh
from assets.orchestration.context import agenda
from assets.orchestration.report import html_report
from assets.orchestration.table_assets import table_assets
from assets.orchestration.warehouse import warehouse
from bridgelife_pipelines.errors import UsageError
from resources.definitions import RESOURCES, Project


def build_definitions(project: Project, **resources: object) -> dg.Definitions:
    """Everything that Dagster shows, on one home. `fhwa`, `archive`, `lake` or `databases` may be given."""
    settings = project.settings().refresh
    job = refresh(settings)
    try:
        schedule = fhwa_schedule(job, settings)
    except dg.DagsterInvalidDefinitionError as error:
        raise UsageError(f"refresh.schedule: {settings.schedule!r} is not a time that cron knows") from error
    return dg.Definitions(
        assets=[take_in, *table_assets(), warehouse, html_report],
        jobs=[job],
        schedules=[schedule],
        sensors=[inbox_sensor(job, settings)],
        resources={"project": project, "agenda": agenda, **RESOURCES, **resources},
        # A step of chosen assets takes less time than starting a process for it would.
        executor=dg.in_process_executor,
    )


@cache
def _refresh_job(home: str, config: str | None) -> dg.JobDefinition:
    return build_definitions(Project(home=home, config=config)).resolve_job_def("refresh")


def refresh_job() -> dg.JobDefinition:
    """The job as a command, and a worker of Celery's, asks for it."""
    project = Project.from_environment()
    return _refresh_job(project.home, project.config)


@dg.definitions
def defs() -> dg.Definitions:
    return build_definitions(Project.from_environment())

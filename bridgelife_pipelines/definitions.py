"""The Dagster code location."""

import dagster as dg

from assets.engine import chain
from assets.orchestration.automation import fhwa_schedule, inbox_sensor
from assets.orchestration.executors import executor
from assets.orchestration.project import Project
from assets.orchestration.publishing import html_report, warehouse
from assets.orchestration.refresh import refresh
from assets.orchestration.table_assets import stage_assets


def _refresh_job(project: Project) -> dg.JobDefinition:
    return refresh.to_job(
        resource_defs={"project": project}, executor_def=executor(project.settings().refresh)
    )


def refresh_job() -> dg.JobDefinition:
    """The job as each of a command's worker processes rebuilds it."""
    return _refresh_job(Project.from_environment())


def build_definitions(project: Project) -> dg.Definitions:
    """Everything that Dagster shows, on one home."""
    job, settings = _refresh_job(project), project.settings().refresh
    return dg.Definitions(
        assets=[*map(stage_assets, chain.stages()), warehouse, html_report],
        jobs=[job],
        schedules=[fhwa_schedule(job, settings)],
        sensors=[inbox_sensor(job, settings)],
        resources={"project": project},
        # A stage takes less time than starting a process for it would.
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    return build_definitions(Project.from_environment())

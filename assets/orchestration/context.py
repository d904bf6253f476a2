"""The engine's objects, made from the resources of a step, a schedule or a sensor."""

from collections.abc import Iterator

import dagster as dg

from assets.engine.agenda import Agenda
from assets.engine.downloads import Downloads
from assets.engine.planner import Planner
from assets.orchestration.executors import LOCAL
from assets.orchestration.processes import worker_count
from resources.definitions import RESOURCE_KEYS

StepContext = dg.OpExecutionContext | dg.AssetExecutionContext
Context = StepContext | dg.ScheduleEvaluationContext | dg.SensorEvaluationContext
STEP_RESOURCES = {*RESOURCE_KEYS, "agenda"}


@dg.resource
def agenda() -> Iterator[Agenda]:
    """The run's work, and the processes that do it."""
    own = Agenda()
    try:
        yield own
    finally:
        own.close()


def agenda_of(context: StepContext) -> Agenda:
    """It has workers only in a refresh whose steps share this process, and so share the agenda."""
    own: Agenda = context.resources.agenda
    if context.job_def.executor_def.name == LOCAL:
        own.hire(worker_count(context.resources.project.settings().refresh))
    return own


def planner_of(context: Context) -> Planner:
    """A fresh view of the home."""
    resources = context.resources
    return Planner(resources.project.settings(), resources.archive, resources.lake)


def downloads_of(context: Context) -> Downloads:
    return Downloads(context.resources.archive, context.resources.fhwa)

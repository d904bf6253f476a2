"""The engine's objects, made from the resources of a step, a schedule or a sensor."""

import dagster as dg

from assets.engine.downloads import Downloads
from assets.engine.planner import Planner

StepContext = dg.OpExecutionContext | dg.AssetExecutionContext
Context = StepContext | dg.ScheduleEvaluationContext | dg.SensorEvaluationContext


def planner_of(context: Context) -> Planner:
    """A fresh view of the home."""
    resources = context.resources
    return Planner(resources.project.settings(), resources.archive, resources.lake)


def downloads_of(context: Context) -> Downloads:
    return Downloads(context.resources.archive, context.resources.fhwa)

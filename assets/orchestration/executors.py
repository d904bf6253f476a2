"""Where a refresh's steps run: in this process, with workers on the local cores, or on Celery's."""

import os

import dagster as dg

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.settings.refresh import RefreshSettings

BROKER_VARIABLE = "BRIDGELIFE_BROKER_URL"
LOCAL = "local"


def _celery() -> dg.ExecutorDefinition:
    try:
        from dagster_celery import celery_executor
    except ImportError as error:
        raise UsageError('refresh.executor: celery needs the extra: pip install ".[cluster]"') from error
    if BROKER_VARIABLE not in os.environ:
        raise UsageError(f"refresh.executor: celery needs the broker's URL in {BROKER_VARIABLE}")
    broker = {"env": BROKER_VARIABLE}  # By name, so that its password stays out of Dagster's storage.
    return celery_executor.configured({"broker": broker, "backend": broker}, name="celery")


def executor(settings: RefreshSettings) -> dg.ExecutorDefinition:
    if settings.executor == "celery":
        return _celery()
    # A process for each step would take longer to start than most steps take. The agenda fills the cores.
    return dg.in_process_executor.configured({}, name=LOCAL)

"""Where a refresh's steps run: in this process, on the local cores, or on Celery workers."""

import multiprocessing
import os

import dagster as dg

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.settings.refresh import RefreshSettings

BROKER_VARIABLE = "BRIDGELIFE_BROKER_URL"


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
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = settings.workers or cores
    if workers == 1:
        return dg.in_process_executor
    # A fork server imports the libraries once, where spawning would for each step.
    start: dict[str, object] = {"spawn": {}}
    if "forkserver" in multiprocessing.get_all_start_methods():
        start = {"forkserver": {"preload_modules": ["bridgelife_pipelines.definitions"]}}
    return dg.multiprocess_executor.configured(
        {"max_concurrent": workers, "start_method": start}, name="local"
    )

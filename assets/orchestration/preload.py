"""Runs once in the fork server: imports what the steps need, and ties each step's life to its run's."""

import gc
import importlib
import multiprocessing
import os
import sys
import threading
import time
from contextlib import suppress

import dagster as dg
import pandas as pd

from assets.engine.numerics import keep_freed_memory
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.bookkeeping import STAGE_NOTES
from bridgelife_pipelines.tables.frames import pandera_schema, validate


def _end_with_the_run() -> None:
    """A step that outlived a killed run would wait for ever to hand over its events."""
    while (run := multiprocessing.parent_process()) is None:
        time.sleep(0.1)
    run.join()
    os._exit(1)


if sys.platform != "win32":
    os.register_at_fork(
        after_in_child=lambda: threading.Thread(target=_end_with_the_run, daemon=True).start()
    )

for name in (
    "bridgelife_pipelines.report.pages",
    "matplotlib.backends.backend_agg",
    "upath.core",  # For Dagster's storage, as is the instance below.
):
    importlib.import_module(name)
dg.DagsterInstance.ephemeral().dispose()

# What each step would otherwise make for itself: the job, the schemas, and pandera's backends.
with suppress(BridgeLifeError):  # The step reports bad settings; here they would end the server.
    importlib.import_module("bridgelife_pipelines.definitions").refresh_job()
for table in catalogue().values():
    pandera_schema(table)
validate(STAGE_NOTES, pd.DataFrame([dict.fromkeys(["stage", "subject", "status", "reason"], "")]))

keep_freed_memory()

# A collection in a step would otherwise visit, and so copy, every object that the imports made.
gc.freeze()

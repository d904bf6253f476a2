"""Runs once in the fork server: imports what the steps need, and ties each step's life to its run's."""

import gc
import importlib
import multiprocessing
import os
import threading
import time


def _end_with_the_run() -> None:
    """A step that outlived a killed run would wait for ever to hand over its events."""
    while (run := multiprocessing.parent_process()) is None:
        time.sleep(0.1)
    run.join()
    os._exit(1)


os.register_at_fork(after_in_child=lambda: threading.Thread(target=_end_with_the_run, daemon=True).start())

for name in (
    "assets.orchestration.refresh",
    "bridgelife_pipelines.report.pages",
    "alembic.command",  # These three are for Dagster's storage.
    "alembic.autogenerate",
    "sqlalchemy.dialects.sqlite",
):
    importlib.import_module(name)

# A collection in a step would otherwise visit, and so copy, every object that the imports made.
gc.freeze()

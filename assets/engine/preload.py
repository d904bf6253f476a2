"""Runs once in the fork server, and makes what each worker would otherwise make for itself."""

import atexit
import gc
import importlib
import os
import sys

gc.disable()  # Imports leave next to no garbage, and looking for it would take a fifth of their time.
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Stages use one, and the others would spin as they start.
# Where it is installed, pandera would load it, only to be able to make up test data.
sys.modules.setdefault("hypothesis", None)  # type: ignore[arg-type]


def _preload() -> None:
    import pandas as pd

    from assets.engine import chain, numerics
    from assets.engine.versions import code_of
    from bridgelife_pipelines.tables.bookkeeping import STAGE_NOTES
    from bridgelife_pipelines.tables.frames import validate
    from resources.code import closure

    modules = closure(["assets.engine.drafting"])
    for name in sorted(modules.union(*(code_of(stage)[1] for stage in chain.stages()))):
        importlib.import_module(name)
    # pandera loads its backends at the first table.
    validate(STAGE_NOTES, pd.DataFrame([dict.fromkeys(["stage", "subject", "status", "reason"], "")]))
    with numerics.for_a_stage():
        pass


_preload()
# A collection in a worker would otherwise visit, and so copy, every object that the imports made.
gc.freeze()
atexit.register(gc.unfreeze)  # Else DuckDB outlives the interpreter, which on Python 3.14 aborts the exit.
gc.set_threshold(50_000)
gc.enable()

"""What the fork server imports, so that no step has to."""

import gc
import importlib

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

"""The home's Dagster instance, which keeps the runs that `bridgelife ui` shows."""

import os
from pathlib import Path

import dagster as dg

from resources.atomic import replacing
from resources.home import HOME_VARIABLE, Home
from resources.settings import CONFIG_VARIABLE

LOCATION = "bridgelife"

_DEFAULTS = """\
# Settings of this home's Dagster instance. BridgeLife writes this file only where it is missing.
telemetry:
  enabled: false
nux:
  enabled: false
python_logs:
  python_log_level: INFO
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def open_instance(home: Home, config: Path | None) -> dg.DagsterInstance:
    """Also points this process, and those that it starts, at the home."""
    os.environ[HOME_VARIABLE] = str(home.root)
    if named := config or os.environ.get(CONFIG_VARIABLE):
        os.environ[CONFIG_VARIABLE] = str(Path(named).resolve())
    os.environ["DAGSTER_HOME"] = str(home.dagster)
    # Else Python would import the user's own `assets` from the working folder in place of ours.
    os.environ["PYTHONSAFEPATH"] = "1"
    with home.lock("dagster"):
        if not (home.dagster / "dagster.yaml").exists():
            with replacing(home.dagster / "dagster.yaml") as temporary:
                temporary.write_text(_DEFAULTS, encoding="utf-8")
        os.chdir(home.dagster)
        return dg.DagsterInstance.get()

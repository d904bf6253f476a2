"""The home's Dagster instance, which keeps the runs that `bridgelife ui` shows."""

import dagster as dg

from resources.atomic import replacing
from resources.home import Home

LOCATION = "bridgelife"
# By this the UI links a run that it did not launch to the code location.
LOCATION_TAG = {".dagster/repository": f"__repository__@{LOCATION}"}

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


def open_instance(home: Home) -> dg.DagsterInstance:
    """Call `enter_home` first."""
    with home.lock("dagster"):
        if not (home.dagster / "dagster.yaml").exists():
            with replacing(home.dagster / "dagster.yaml") as temporary:
                temporary.write_text(_DEFAULTS, encoding="utf-8")
        return dg.DagsterInstance.get()

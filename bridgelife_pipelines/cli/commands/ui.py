"""`bridgelife ui`."""

import os
import runpy
import signal
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from assets.orchestration.processes import enter_home
from bridgelife_pipelines.cli.console import out
from bridgelife_pipelines.cli.options import ConfigOption, HomeOption
from resources.home import Home
from resources.settings import load_settings

_WORKSPACE = """\
load_from:
  - python_module:
      module_name: bridgelife_pipelines.definitions
      location_name: {location}
"""


def command(
    port: Annotated[int, typer.Option(min=1, max=65535, help="Port to serve on.")] = 3000,
    host: Annotated[str, typer.Option(help="Address to serve on. The UI has no login.")] = "127.0.0.1",
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Serve the Dagster UI on the home, with the schedule and the inbox sensor running."""
    from assets.orchestration.instance import LOCATION, open_instance

    load_settings(Home.open(home), config)
    folder = Home.open(home, create=True)
    enter_home(folder, config)
    open_instance(folder).dispose()
    workspace = Path(os.environ["DAGSTER_HOME"], "workspace.yaml")
    workspace.write_text(_WORKSPACE.format(location=LOCATION), encoding="utf-8")
    out.print(f"The Dagster UI for {folder.root} is starting at http://{host}:{port} (Ctrl-C stops it).")
    options = ["--workspace", str(workspace), "--host", host, "--port", str(port), "--log-level", "warning"]
    # Dagster advises `dg` in its place, which is not the user's advice to take.
    warnings.filterwarnings("ignore", "Function `dev_command`")
    # In this process, so that Ctrl-C and a service manager's signal reach Dagster on every system.
    # Dagster treats SIGTERM as it finds Ctrl-C treated, and a background job starts out ignoring that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.argv = ["dagster", "dev", *options]
    runpy.run_module("dagster", run_name="__main__")

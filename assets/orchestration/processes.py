"""The processes that a refresh starts: how many, and what they inherit. This does not import Dagster."""

import atexit
import multiprocessing
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path
from typing import NoReturn

from bridgelife_pipelines.settings.refresh import RefreshSettings
from resources.home import HOME_VARIABLE, Home
from resources.settings import CONFIG_VARIABLE


def worker_count(settings: RefreshSettings) -> int:
    """With one, the work is done in the steps' own process."""
    if settings.executor != "local":
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return settings.workers or cores


@cache
def _plainly_named(folder: Path) -> Path:
    """Dagster takes the path for a glob pattern and for a URL, so some need a link in their place."""
    if set(str(folder)).isdisjoint("*?[%"):
        return folder
    link = Path(tempfile.mkdtemp(prefix="bridgelife-")) / "dagster"
    atexit.register(shutil.rmtree, link.parent, ignore_errors=True)
    link.symlink_to(folder, target_is_directory=True)
    return link


def enter_home(home: Home, config: Path | None) -> None:
    """Points this process, and those that it starts, at the home. Changes the working folder."""
    os.environ[HOME_VARIABLE] = str(home.root)
    if named := config or os.environ.get(CONFIG_VARIABLE):
        os.environ[CONFIG_VARIABLE] = str(Path(named).resolve())
    os.environ["DAGSTER_HOME"] = str(folder := _plainly_named(home.dagster))
    # This holds even where the user's own dagster.yaml does not speak of it.
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    # Else Python would import the user's own `assets` from the working folder in place of ours.
    os.environ["PYTHONSAFEPATH"] = "1"
    home.dagster.mkdir(exist_ok=True)
    # Behind a link, Dagster would take its own settings in the working folder for a stray second file.
    os.chdir(folder if folder == home.dagster else folder.parent)


def abandon(status: int) -> NoReturn:
    """Ends this process and its workers at once. Every write is atomic, so there is nothing to finish."""
    for worker in multiprocessing.active_children():
        worker.kill()
    os._exit(status)

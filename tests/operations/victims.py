"""Refreshes that meet a bad end, each for a process of its own."""

import itertools
import os
import resource
import signal
import sys
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa

from assets.engine.stage import StageError
from resources.home import Home
from resources.settings import load_settings
from tests.support import Pipeline


def _refresh(root, file):
    """Whether all went well."""
    home = Home.open(root)
    pipeline = Pipeline(home, load_settings(home))
    if pipeline.planner.archive.take_in(file)[0].error:
        return False
    with suppress(StageError):
        pipeline.bring_up("DE")
    with suppress(StageError):
        publication = pipeline.publish_current()
        return not (publication.errors or publication.held_states)
    return False


def refresh_until_killed(root, file, fatal_step):
    """A step is the moment before or after a rename, or before one of the database's commits."""
    steps, replace = itertools.count(1), Path.replace

    def step(*_):
        if next(steps) == fatal_step:
            os.kill(os.getpid(), signal.SIGKILL)

    def replace_in_steps(self, target):
        step()
        replace(self, target)
        step()

    Path.replace = replace_in_steps
    sa.event.listen(sa.Engine, "commit", step)
    assert _refresh(root, file)


def refresh_with_little_room(root, file, most_bytes):
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    sys.exit(0 if _refresh(root, file) else 3)

"""Refreshes that meet a bad end, each for a process of its own."""

import itertools
import os
import resource
import signal
import sys
from pathlib import Path

import sqlalchemy as sa

from assets.engine import chain
from assets.engine.publication import publish
from assets.engine.runner import Runner, StageError
from resources.home import Home
from resources.settings import load_settings

chain.stages()  # Imports the science once, in the fork server.


def _refresh(root, file):
    """Whether all went well."""
    home = Home.open(root)
    runner = Runner(home, load_settings(home))
    if runner.archive.take_in(file)[0].error:
        return False
    try:
        list(runner.bring_up_state("DE"))
    except StageError:
        publish(runner)
        return False
    return not publish(runner)[0].errors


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

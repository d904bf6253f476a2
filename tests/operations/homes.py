"""Small synthetic homes, and ways to compare their databases."""

import os
import signal
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

import duckdb
import tomlkit
from filelock import FileLock

from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables import catalogue
from resources.home import Home
from resources.settings import load_settings
from tests.support import QUICK, ROOT, Pipeline, bridgelife


def configure(home, **sections):
    """Writes the home's settings file, and returns a pipeline under it."""
    merged = {name: QUICK.get(name, {}) | sections.get(name, {}) for name in QUICK | sections}
    home.settings_file.write_text(tomlkit.dumps(merged))
    return Pipeline(home, load_settings(home))


def quick_pipeline(root, files):
    return configure(Pipeline.of(root, files, Settings()).home)


def run_once(root, files, workers=1):
    """A home that the first test to ask for it makes with `bridgelife run`."""
    with FileLock(f"{root}.lock"):
        home = Home.open(root, create=True)
        if not home.database.exists():
            configure(home, refresh={"workers": workers})
            result = bridgelife("run", *files, "--home", home.root)
            assert (result.returncode, ".py:" in result.stderr) == (0, False), result.stderr
    return Pipeline(home, load_settings(home))


def checksums(home, state=None):
    """Each table's row count and an order-free hash. `refresh_changes` depends on the way there."""
    found = {}
    with duckdb.connect(str(home.database), read_only=True) as connection:
        present = {name for (name,) in connection.execute("SHOW TABLES").fetchall()} - {"refresh_changes"}
        for name, table in catalogue().items():
            if name in present and (state is None or "state" in table.column_names):
                where = f"WHERE state = '{state}'" if state else ""
                found[name] = connection.execute(
                    f"SELECT count(*), sum(hash(t)) FROM {name} t {where}"
                ).fetchone()
    return found


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_for(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.25)
    return value


@contextmanager
def running(command, log, env=None, cwd=ROOT):
    """A background process, killed with all its children when the block ends."""
    with log.open("ab") as file:
        process = subprocess.Popen(
            [str(part) for part in command],
            stdout=file,
            stderr=file,
            env=os.environ | (env or {}),
            cwd=cwd,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

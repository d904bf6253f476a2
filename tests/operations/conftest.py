"""Homes and servers for the tests of running BridgeLife."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest
import sqlalchemy as sa
from filelock import FileLock

from bridgelife_pipelines.synthetic import write_files
from resources.home import Home
from tests.operations.fhwa_server import serving
from tests.operations.homes import configure, free_port, quick_pipeline, run_once

PASSWORD = "s3cret-Passw0rd"


@pytest.fixture(scope="session")
def files(shared_folder):
    """Synthetic files of DE and RI for 2019 to 2022, by name: `files["DE22"]`."""
    folder = shared_folder / "small-files"
    with FileLock(shared_folder / "small-files.lock"):
        if not folder.exists():
            write_files(folder, {"DE": 150, "RI": 60}, range(2019, 2023), seed=4)
    return {path.stem: path for path in sorted(folder.glob("*.txt"))}


@pytest.fixture(scope="session")
def before(shared_folder, files):
    """Both states up to 2021, published by the command. Not to be changed."""
    return run_once(
        shared_folder / "before", [path for name, path in files.items() if name[2:] != "22"], workers=2
    )


@pytest.fixture(scope="session")
def after(shared_folder, files):
    """The same with DE 2022, built from scratch without Dagster. Not to be changed."""
    paths = [path for name, path in files.items() if name != "RI22"]
    with FileLock(shared_folder / "after.lock"):
        return quick_pipeline(shared_folder / "after", paths).publish()


@pytest.fixture
def small(before, tmp_path):
    """A copy of `before`, to change."""
    shutil.copytree(before.home.root, tmp_path / "home")
    return configure(Home.open(tmp_path / "home"))


@pytest.fixture
def fhwa():
    with serving() as server:
        yield server


@pytest.fixture(scope="session")
def postgres_server():
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
    initdb = shutil.which("initdb", path=programs)
    if initdb is None:
        pytest.skip("PostgreSQL is not installed")
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(*command):
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        control = Path(initdb).with_name("pg_ctl")
        run(
            initdb,
            "-D",
            "data",
            "-U",
            "owner",
            "-A",
            "md5",  # Dagster connects for every event, and SCRAM would hash 4,096 times for each.
            "--pwfile=password",
            "-E",
            "UTF8",
            "-N",
        )
        options = f"-p {port} -k {folder} -c listen_addresses=127.0.0.1 -c fsync=off"
        run(control, "-D", "data", "-o", options, "-l", "log", "-w", "start")
        yield sa.URL.create("postgresql+psycopg", "owner", PASSWORD, "127.0.0.1", port, "postgres")
        run(control, "-D", "data", "-m", "immediate", "stop")


@pytest.fixture
def postgres(postgres_server):
    """An engine on a new, empty database."""
    name = f"test_{uuid.uuid4().hex}"
    options = {"poolclass": sa.NullPool, "isolation_level": "AUTOCOMMIT"}
    with sa.create_engine(postgres_server, **options).connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    return sa.create_engine(postgres_server.set(database=name), **options)

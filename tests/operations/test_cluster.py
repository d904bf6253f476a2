"""The refresh on two real Celery workers, with Redis and PostgreSQL on loopback."""

import shutil
import sys
from contextlib import ExitStack

import dagster as dg
import pytest

from resources.home import Home
from tests.operations.homes import checksums, configure, free_port, running, wait_for
from tests.support import ROOT, bridgelife


def test_two_workers_give_the_results_of_a_local_run(before, files, postgres, tmp_path, monkeypatch):
    pytest.importorskip("dagster_celery", reason="the cluster extra is not installed")
    if not shutil.which("redis-server"):
        pytest.skip("Redis is not installed")
    home, port = Home.open(tmp_path / "home", create=True), free_port()
    configure(home, refresh={"executor": "celery"})
    home.dagster.mkdir()
    shutil.copy(ROOT / "docs" / "examples" / "cluster" / "dagster.yaml", home.dagster)
    storage = postgres.url.set(drivername="postgresql+psycopg2").render_as_string(hide_password=False)
    env = {
        "BRIDGELIFE_HOME": str(home.root),
        "BRIDGELIFE_BROKER_URL": f"redis://127.0.0.1:{port}/0",
        "DAGSTER_POSTGRES_URL": storage,
    }
    with ExitStack() as services:
        redis = ["redis-server", "--port", port, "--bind", "127.0.0.1", "--save", ""]
        services.enter_context(running(redis, tmp_path / "redis.log", cwd=tmp_path))
        for name in ("one", "two"):
            worker = [sys.executable, "-m", "celery", "-A", "assets.orchestration.worker", "worker", "-c", 1]
            log = tmp_path / f"{name}.log"
            services.enter_context(running([*worker, "-n", name, "-l", "info"], log, env))
        for name in ("one", "two"):
            wait_for(lambda name=name: " ready." in (tmp_path / f"{name}.log").read_text(), f"worker {name}")
        paths = [path for name, path in files.items() if name[2:] != "22"]
        result = bridgelife("run", *paths, env=env)
    assert result.returncode == 0, result.stderr
    assert checksums(home) == checksums(before.home)

    monkeypatch.setenv("DAGSTER_POSTGRES_URL", storage)
    with dg.DagsterInstance.from_config(str(home.dagster)) as instance:
        [run] = instance.get_runs(dg.RunsFilter(job_name="refresh"))
        assert instance.get_materialized_partitions(dg.AssetKey("bridge_risk")) == {"DE", "RI"}
        events = [
            entry.dagster_event for entry in instance.all_logs(run.run_id, dg.DagsterEventType.ENGINE_EVENT)
        ]
    workers = {
        event.step_key: event.engine_event_data.metadata["Celery worker"].value
        for event in events
        if "Celery worker" in event.engine_event_data.metadata
    }
    assert workers["warehouse.update_state[DE]"] != workers["warehouse.update_state[RI]"]

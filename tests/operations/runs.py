"""Ways for tests to run the definitions, and to read what Dagster then shows."""

import sys
from pathlib import Path

import dagster as dg
from dagster._core.asset_graph_view.asset_graph_view import AssetGraphView
from dagster._core.definitions.data_version import CachingStaleStatusResolver

from assets.engine import chain
from assets.orchestration.partitions import DEFINITIONS
from assets.orchestration.runs import QUIET
from assets.orchestration.storage import kept_open
from bridgelife_pipelines.definitions import build_definitions
from resources.definitions import Project


def program(name):
    return Path(sys.executable).with_name(name)


def definitions(home, **resources):
    return build_definitions(Project(home=str(home.root)), **resources)


def instance_of(home):
    home.dagster.mkdir(exist_ok=True)
    return dg.DagsterInstance.local_temp(str(home.dagster), overrides={"telemetry": {"enabled": False}})


def refresh(home, instance, resources=None, **request):
    """The job that the command, the schedule and the sensor run, in this process."""
    job = definitions(home, **resources or {}).resolve_job_def("refresh")
    run_config = {"ops": {"take_in": {"config": request}}, **QUIET}
    return job.execute_in_process(run_config, instance, raise_on_error=False)


def materialize(home, tables, first=None, last=None, run_config=None, **options):
    """Chosen assets, as the UI's button runs them."""
    tags = {"dagster/asset_partition_range_start": first, "dagster/asset_partition_range_end": last}
    return (
        definitions(home)
        .resolve_implicit_global_asset_job_def()
        .execute_in_process(
            QUIET | (run_config or {}),
            asset_selection=list(map(dg.AssetKey, tables)),
            **({"tags": tags} if last else {"partition_key": first}),
            **options,
        )
    )


def tick(home):
    """One tick of the schedule."""
    defs = definitions(home)
    with dg.build_schedule_context(resources=defs.resources) as context:
        return defs.resolve_schedule_def("yearly_refresh").evaluate_tick(context)


def colors(instance, table):
    """The status of each partition that has one."""
    definition = DEFINITIONS[chain.writers()[table].scope]
    found = instance.get_status_by_partition(dg.AssetKey(table), definition.get_partition_keys(), definition)
    return {key: status.value for key, status in (found or {}).items() if status}


def sync(home, instance, asset, partition=None):
    """FRESH, STALE or MISSING, from the resolver behind the UI's label."""
    defs = definitions(home)
    view = AssetGraphView.for_test(defs, instance)
    resolver = CachingStaleStatusResolver(instance, defs.resolve_asset_graph(), view)
    with kept_open(instance):  # It asks about each of some 3,000 partitions.
        return resolver.get_status(dg.AssetKey(asset), partition).value


def events(instance, kind):
    """Every run's events of a kind, oldest run first, each with its run's id."""
    runs = instance.get_runs(ascending=True)
    found = (entry for run in runs for entry in instance.all_logs(run.run_id, dg.DagsterEventType[kind]))
    return [(entry.run_id, entry.dagster_event) for entry in found]


def latest_check(instance, table, name):
    found = (event.event_specific_data for _, event in events(instance, "ASSET_CHECK_EVALUATION"))
    return [each for each in found if each.asset_check_key == dg.AssetCheckKey(dg.AssetKey(table), name)][-1]

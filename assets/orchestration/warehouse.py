"""The `warehouse` asset: run what is due, each state in a step of its own, and publish what is whole."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.engine import chain, inbox
from assets.engine.fingerprints import digest
from assets.engine.publication import Publication, publish
from assets.orchestration import planning
from assets.orchestration.archive import ARCHIVE, taken_in
from assets.orchestration.context import planner_of
from assets.orchestration.liveness import close_dead_runs
from assets.orchestration.runs import Outcome, run_work
from assets.orchestration.storage import kept_open
from assets.orchestration.table_assets import table_assets
from bridgelife_pipelines.errors import cause_of
from bridgelife_pipelines.tables import catalogue
from resources.definitions import RESOURCE_KEYS

WAREHOUSE = dg.AssetKey("warehouse")
NOTHING_LOADED = "nothing was loaded, so there is no database; give files, or materialize raw_files first"
_ATTEMPTS = 2
# Dagster answers an interrupt with the step's retry policy, so a run in one process would carry on.
_interrupted_runs: set[str] = set()

# A table that another stage reads reaches the warehouse through that stage, which keeps the graph readable.
# The main results are read only by the stages of these sections, which are often empty. They keep their own
# edge, by which Dagster marks the warehouse as out of date.
_OPTIONAL_SECTIONS = {"portfolios", "nhs_targets"}
_READ = {
    table
    for stage in chain.stages()
    if _OPTIONAL_SECTIONS.isdisjoint(stage.settings)
    for table in stage.reads
}
_INPUTS = [ARCHIVE.to_user_string(), *(table for table in chain.writers() if table not in _READ)]


def _output(outcome: Outcome) -> dg.Output[list[str]]:
    links = {name: dg.MetadataValue.dagster_run(run_id) for name, run_id in outcome.run_ids.items()}
    return dg.Output(outcome.errors, metadata=links)


@dg.op(
    ins={name: dg.In(dg.Nothing) for name in _INPUTS},
    out=dg.DynamicOut(str),
    required_resource_keys=RESOURCE_KEYS,
)
def plan_states(context: dg.OpExecutionContext) -> Iterator[Any]:
    """Finds the states that have work due. The largest go first, so that the workers end together."""
    planner, instance = planner_of(context), context.instance
    with kept_open(instance):
        close_dead_runs(instance, planner.home)
        if planning.forget_removed(planner, instance, green := planning.green_in(instance)):
            green = planning.green_in(instance)
        due = [state for state in planner.archive.states() if planning.state_work(planner, green, state)]
    for state in sorted(due, key=planner.archive.row_count, reverse=True):
        yield dg.DynamicOutput(state, mapping_key=state)


@dg.op(retry_policy=dg.RetryPolicy(max_retries=_ATTEMPTS), required_resource_keys=RESOURCE_KEYS)
def update_state(context: dg.OpExecutionContext, state: str) -> dg.Output[list[str]]:
    """Runs a state's due assets. Failures are its output, since a failed step would block publishing."""
    home = context.resources.lake.home
    if context.run.run_id in _interrupted_runs:
        raise dg.Failure("The run was interrupted.", allow_retries=False)
    if context.retry_number:
        close_dead_runs(context.instance, home)
    if context.retry_number >= _ATTEMPTS:
        return dg.Output(
            [f"{state}: its step ended abruptly {_ATTEMPTS} times; is the machine out of memory?"]
        )
    try:
        with home.lock(state):
            work = planning.state_work(planner_of(context), planning.green_in(context.instance), state)
            return _output(run_work(context, table_assets(), work))
    except (dg.DagsterExecutionInterruptedError, KeyboardInterrupt):
        _interrupted_runs.add(context.run.run_id)
        raise
    except Exception as error:
        context.log.exception(str(error))
        return dg.Output([f"{state}: {cause_of(error)}"])


def _pool(context: dg.OpExecutionContext) -> Outcome:
    work = planning.pooled_work(planner_of(context), planning.green_in(context.instance))
    return run_work(context, table_assets(), work)


@dg.op(required_resource_keys=RESOURCE_KEYS)
def update_pooled(context: dg.OpExecutionContext, errors: list[list[str]]) -> dg.Output[list[str]]:
    """Runs the assets that pool the states, and the asset classes'. Its output is every failure so far."""
    with context.resources.lake.home.lock_all():
        outcome = _pool(context)
    outcome.errors[:0] = [error for each in errors for error in each]
    return _output(outcome)


@dg.op(
    out={"result": dg.Out(dg.Nothing, is_required=False), "publication": dg.Out(Publication)},
    required_resource_keys=RESOURCE_KEYS,
)
def publish_database(context: dg.OpExecutionContext, errors: list[str]) -> Iterator[Any]:
    """Publishes the states that are whole. The others stay as they were last published."""
    home = context.resources.lake.home
    with home.lock_all():
        planner = planner_of(context)
        # Another run may have changed a state since the step before.
        if any(planner.freshness(*work) == "stale" for work in planner.pooled()):
            errors = errors + _pool(context).errors
        publication = publish(planner, context.resources.databases)
        version = digest(sorted(map(repr, context.resources.databases.contents().items())))
    held = [error for state in publication.held_states for error in planner.errors(state)]
    publication.errors = list(dict.fromkeys([*errors, *held, *publication.errors]))
    if publication.is_published:
        metadata = {
            "path": dg.MetadataValue.path(home.database),
            "size_mb": round(home.database.stat().st_size / 1e6, 1),
            "tables": len(catalogue()),
            "states_changed": ", ".join(publication.changed_states) or "none",
            "states_left_as_last_published": ", ".join(publication.held_states) or "none",
            "mirror": publication.mirror or "none",
        }
        yield dg.MaterializeResult(
            asset_key=WAREHOUSE, metadata=metadata, data_version=dg.DataVersion(version)
        )
    yield dg.Output(publication, "publication")


@dg.op(required_resource_keys=RESOURCE_KEYS)
def conclude(context: dg.OpExecutionContext, publication: Publication) -> Iterator[Any]:
    """Fails the run if a file was refused or a state failed. The report does not wait for this step."""
    taken = taken_in(context.instance, context.run.run_id)
    if taken.inbox_keys:
        inbox.mark_handled(context.resources.lake.home, taken.inbox_keys)
    errors = [*taken.errors, *publication.errors] or [NOTHING_LOADED] * (not publication.is_published)
    yield dg.AssetCheckResult(
        asset_key=WAREHOUSE,
        check_name=_CHECK.name,
        passed=not errors,
        severity=dg.AssetCheckSeverity.WARN,
        description="; ".join(errors) or None,
    )
    if errors:
        raise dg.Failure("\n".join(errors))


_CHECK = dg.AssetCheckSpec(
    "nothing_left_out", asset=WAREHOUSE, description="The run refused no file, and no state or mirror failed."
)


@dg.graph_asset(
    ins={name: dg.AssetIn(name, dagster_type=dg.Nothing) for name in _INPUTS},
    check_specs=[_CHECK],
    group_name="publish",
    kinds={"duckdb"},
)
def warehouse(**inputs: Any) -> dict[str, Any]:
    """Every table in `bridgelife.duckdb`, and in PostgreSQL where that is set.

    It first starts runs of the assets that are out of date. A state that fails stays as last published.
    """
    errors = update_pooled(plan_states(**inputs).map(update_state).collect())
    database, publication = publish_database(errors)
    return {"result": database, _CHECK.get_python_identifier(): conclude(publication)}

"""The `warehouse` asset: run what is due, each state in a step of its own, and publish what is whole."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

import dagster as dg

from assets.engine import chain, drafting, inbox
from assets.engine.planner import Planner, Work
from assets.engine.publication import Publication, contents_of, publish
from assets.orchestration import planning, unshown
from assets.orchestration.archive import ARCHIVE, taken_in
from assets.orchestration.context import STEP_RESOURCES, agenda_of, planner_of
from assets.orchestration.liveness import close_dead_runs
from assets.orchestration.runs import Outcome, run_work
from assets.orchestration.settled import was_settled
from assets.orchestration.storage import kept_open
from assets.orchestration.table_assets import table_assets
from bridgelife_pipelines.errors import cause_of
from bridgelife_pipelines.tables import catalogue
from resources.digests import digest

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


def _hand_out(
    context: dg.OpExecutionContext, planner: Planner, states: list[str], work_of: Callable[[str], list[Work]]
) -> dict[str, int]:
    """Notes each state's work and starts the workers on it. Returns the amounts, by state."""
    amounts = {}
    for place, state in enumerate(states):
        if work := work_of(state):
            amounts[state] = len(work)
            unshown.note(planner.home, state, work)
            context.resources.agenda.start(planner, work, place)
    return amounts


def _run_ahead(
    context: dg.OpExecutionContext, planner: Planner, states: list[str], due: Collection[str]
) -> None:
    """Lines up what follows if the due states end well: pooling, loading the database, and their pages."""
    agenda, databases, hoping = context.resources.agenda, context.resources.databases, planner.hoping()
    pooled = [work for work in hoping.pooled() if hoping.freshness(*work) != "current"]
    unshown.note(planner.home, None, pooled)
    agenda.start(hoping, pooled, max(map(states.index, due), default=0) - 1)  # It is long, so not last.
    if due or pooled:
        agenda.hold(databases.preparing())
    for state in due:
        work = planner.work(state)
        databases.load_early(
            planner.lake, state, contents_of(planner, work), agenda.outcome(work), agenda.is_done
        )
        if planner.settings.refresh.report:
            drafting.line_up(agenda, planner, state, states.index(state))


@dg.op(
    ins={name: dg.In(dg.Nothing) for name in _INPUTS},
    out=dg.DynamicOut(str),
    required_resource_keys=STEP_RESOURCES,
)
def plan_states(context: dg.OpExecutionContext) -> Iterator[Any]:
    """Finds the states that have work due. The largest go first, so that the workers end together."""
    agenda, instance = agenda_of(context), context.instance
    if agenda.has_workers:  # They write outside any one step.
        agenda.hold(context.resources.lake.home.lock_all())
    planner = planner_of(context)
    states = sorted(planner.archive.states(), key=planner.archive.row_count, reverse=True)
    # The workers need not wait for Dagster to say what else it does not show.
    _hand_out(context, planner, states, planner.outdated)
    with kept_open(instance):
        close_dead_runs(instance, planner.home)
        # This needs a planner that has not yet looked at the archive.
        green = planning.green_after_forgetting(
            planner_of(context), instance, is_settled=was_settled(context.run.tags)
        )
        due = _hand_out(context, planner, states, partial(planning.state_work, planner, green))
    if agenda.has_workers:
        _run_ahead(context, planner, states, due)
    for state, amount in due.items():
        rows = planner.archive.row_count(state) * amount // len(planner.work(state))
        yield dg.DynamicOutput(state, mapping_key=state, metadata={"rows_due": rows})


def _show(context: dg.OpExecutionContext, state: str | None, work: list[Work]) -> Outcome:
    outcome = run_work(context, table_assets(), work)
    if not outcome.errors:
        unshown.clear(context.resources.lake.home, state)
    return outcome


@dg.op(retry_policy=dg.RetryPolicy(max_retries=_ATTEMPTS), required_resource_keys=STEP_RESOURCES)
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
            # What Dagster does not show has been noted by now.
            return _output(_show(context, state, planning.state_work(planner_of(context), None, state)))
    except (dg.DagsterExecutionInterruptedError, KeyboardInterrupt):
        _interrupted_runs.add(context.run.run_id)
        raise
    except Exception as error:
        context.log.exception(str(error))
        return dg.Output([f"{state}: {cause_of(error)}"])


def _pool(context: dg.OpExecutionContext) -> Outcome:
    context.resources.agenda.settle()
    return _show(
        context, None, planning.pooled_work(planner_of(context), planning.green_in(context.instance))
    )


@dg.op(required_resource_keys=STEP_RESOURCES)
def update_pooled(context: dg.OpExecutionContext, errors: list[list[str]]) -> dg.Output[list[str]]:
    """Runs the assets that pool the states, and the asset classes'. Its output is every failure so far."""
    with context.resources.lake.home.lock_all():
        outcome = _pool(context)
    outcome.errors[:0] = [error for each in errors for error in each]
    return _output(outcome)


@dg.op(
    out={"result": dg.Out(dg.Nothing, is_required=False), "publication": dg.Out(Publication)},
    required_resource_keys=STEP_RESOURCES,
)
def publish_database(context: dg.OpExecutionContext, errors: list[str]) -> Iterator[Any]:
    """Publishes the states that are whole. The others stay as they were last published."""
    home, agenda = context.resources.lake.home, agenda_of(context)
    with home.lock_all():
        planner = planner_of(context)
        # Another run may have changed a state since the step before.
        if any(planner.freshness(*work) == "stale" for work in planner.pooled()):
            errors = errors + _pool(context).errors
        publication = publish(planner, context.resources.databases, agenda)
        version = digest(sorted(map(repr, context.resources.databases.contents().items())))
    agenda.release()
    held = [error for state in publication.held_states for error in planner.errors(state)]
    publication.errors = list(dict.fromkeys([*errors, *held, *publication.errors]))
    for warning in publication.warnings:
        context.log.warning(warning)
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


@dg.op(required_resource_keys=STEP_RESOURCES)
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

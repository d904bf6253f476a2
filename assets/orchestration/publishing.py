"""The last two assets: `warehouse`, the published database, and the `report` made from it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import dagster as dg

from assets.engine import chain
from assets.engine.publication import Publication, publish
from assets.engine.runner import Runner, StageError
from assets.orchestration import events
from assets.orchestration.project import Project
from bridgelife_pipelines.tables import catalogue
from resources import report
from resources.home import Home


def warehouse_metadata(runner: Runner, publication: Publication) -> dict[str, Any]:
    return {
        "path": dg.MetadataValue.path(runner.home.database),
        "size_mb": round(runner.home.database.stat().st_size / 1e6, 1),
        "tables": len(catalogue()),
        "states_changed": ", ".join(publication.changed_states) or "none",
        "states_left_as_last_published": ", ".join(publication.held_states) or "none",
        "mirror": publication.mirror or "none",
    }


def report_metadata(home: Home, page_count: int) -> dict[str, Any]:
    return {"path": dg.MetadataValue.path(report.index_path(home)), "pages_written": page_count}


def _catch_up(runner: Runner) -> Iterator[dg.AssetMaterialization]:
    for state in runner.archive.states():
        with suppress(StageError):  # The state is then held back, and reported as such.
            for outcome in runner.bring_up_state(state):
                yield from events.materializations(runner, outcome)


# A table that another stage reads reaches the warehouse through that stage, which keeps the graph readable.
_READ = {table for stage in chain.stages() for table in stage.reads}
_LAST_TABLES = [table for table in chain.writers() if table not in _READ]


@dg.asset(deps=_LAST_TABLES, group_name="publish", kinds={"duckdb"})
def warehouse(context: dg.AssetExecutionContext, project: Project) -> dg.MaterializeResult:
    """Every table in `bridgelife.duckdb`, and in PostgreSQL where that is set.

    Brings stale states up to date first. A state that fails stays as it was last published.
    """
    for event in _catch_up(project.runner()):
        context.log_event(event)
    runner = project.runner()
    publication, outcomes = publish(runner)
    for outcome in outcomes:
        for event in events.materializations(runner, outcome):
            context.log_event(event)
    problems = publication.errors + [
        error for state in publication.held_states for error in runner.errors(state)
    ]
    if problems or not runner.home.database.exists():
        raise dg.Failure("; ".join(problems) or "Nothing is loaded yet: materialize raw_files first.")
    return dg.MaterializeResult(metadata=warehouse_metadata(runner, publication))


@dg.asset(name="report", deps=[warehouse], group_name="publish", kinds={"matplotlib"})
def html_report(project: Project) -> dg.MaterializeResult:
    """The static HTML report: an index, and one page per published state."""
    home = project.runner().home
    pages = [report.write_state(home, state) for state in report.stale_states(home)]
    report.write_index(home)
    return dg.MaterializeResult(metadata=report_metadata(home, len(pages)))

"""The `report` asset: a page for each published state, in a step of its own, and then the index."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import dagster as dg

from assets.orchestration.context import agenda_of
from bridgelife_pipelines.errors import cause_of
from resources import report

_RESOURCES = {"project", "agenda"}


@dg.op(ins={"warehouse": dg.In(dg.Nothing)}, out=dg.DynamicOut(str), required_resource_keys=_RESOURCES)
def plan_pages(context: dg.OpExecutionContext) -> Iterator[Any]:
    """Finds the pages that are missing or out of date."""
    home, agenda = context.resources.project.open_home(), agenda_of(context)
    for state in report.stale_states(home):
        agenda.begin(("page", state), partial(report.write_state, home, state))
        yield dg.DynamicOutput(state, mapping_key=state)


@dg.op(required_resource_keys=_RESOURCES)
def write_page(context: dg.OpExecutionContext, state: str) -> str:
    """Writes a state's page. A failure is its output, so that the index is still written."""
    home = context.resources.project.open_home()
    try:
        agenda_of(context).result(("page", state), partial(report.write_state, home, state))
    except Exception as error:
        context.log.exception(str(error))
        return f"{state}: its page of the report could not be written: {cause_of(error)}"
    return ""


@dg.op(out=dg.Out(dg.Nothing), required_resource_keys=_RESOURCES)
def write_index(context: dg.OpExecutionContext, pages: list[str]) -> Iterator[Any]:
    """Writes the index, and then fails if a page did."""
    path = agenda_of(context).result(
        "index", partial(report.write_index, context.resources.project.open_home())
    )
    if any(pages):
        raise dg.Failure("\n".join(filter(None, pages)))
    yield dg.Output(None, metadata={"path": dg.MetadataValue.path(path), "pages_written": len(pages)})


@dg.graph_asset(
    name="report",
    ins={"warehouse": dg.AssetIn("warehouse", dagster_type=dg.Nothing)},
    group_name="publish",
    kinds={"matplotlib"},
)
def html_report(warehouse: Any) -> Any:
    """The static HTML report: an index, and one page per published state."""
    return write_index(plan_pages(warehouse).map(write_page).collect())

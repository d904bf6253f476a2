"""Renders the pages. Each is one file that holds its own styles, charts, script and data."""

from collections.abc import Collection
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from bridgelife_pipelines import __version__
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.bridge_data import packed_bridges
from bridgelife_pipelines.report.comparison import comparison
from bridgelife_pipelines.report.plot import styled
from bridgelife_pipelines.report.results import Read, Results, is_placeholder
from bridgelife_pipelines.report.sections import (
    budget,
    condition,
    deterioration,
    elements,
    lives,
    quality,
    track_record,
)
from bridgelife_pipelines.states import STATE_NAMES

_SECTIONS = (condition, lives, deterioration, elements, budget, track_record)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"version": __version__, "words": words}
    return environment


def _elements_page(state: str, results: Results) -> str:
    """For a state that has element files alone."""
    is_synthetic = results.frame("element_files")["is_synthetic"].any()
    with styled():
        page = _templates().get_template("elements.html")
        return page.render(
            name=STATE_NAMES[state], is_synthetic=is_synthetic, section=elements.section(results)
        )


def state_page(state: str, read: Read) -> str:
    """`read` gives the state's rows of a table or view."""
    results = Results(read)
    overview = results.row("state_overview")
    if overview is None:
        return _elements_page(state, results)
    bridges = results.frame("bridge_overview")
    with styled():
        return (
            _templates()
            .get_template("state.html")
            .render(
                name=STATE_NAMES[state],
                overview=overview,
                is_synthetic=overview["is_synthetic"],
                answers=[
                    condition.today_answer(results),
                    condition.outlook_answer(results),
                    lives.answer(results),
                    budget.answer(results),
                    track_record.answer(results),
                ],
                sections=[section for each in _SECTIONS if (section := each.section(results))],
                quality=quality.section(results),
                bridge_count=len(bridges),
                bridge_data=packed_bridges(results),
                bridge_caveats=[*condition.model_caveats(results), *results.notes("bridge_risk")],
                is_placeholder=any(map(is_placeholder, bridges["cost_basis"].dropna().unique())),
            )
        )


def index_page(read: Read, linked: Collection[str]) -> str:
    """`read` gives all states' rows. The states in `linked` have a page, named by their postal code."""
    with styled():
        return _templates().get_template("index.html").render(comparison(Results(read)), linked=linked)

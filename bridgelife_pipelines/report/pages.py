"""Renders the pages. Each is one file that holds its own styles, charts, script and data."""

from collections.abc import Collection, Iterable
from functools import cache
from types import ModuleType
from typing import Any, TypedDict

from jinja2 import Environment, PackageLoader, StrictUndefined

from bridgelife_pipelines import __version__
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.bridge_data import packed_bridges
from bridgelife_pipelines.report.briefing import briefing, is_selection
from bridgelife_pipelines.report.comparison import comparison
from bridgelife_pipelines.report.plot import styled
from bridgelife_pipelines.report.portfolio import portfolio_links, portfolio_results, remarks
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

_EVIDENCE = (track_record, lives, deterioration, elements)


class Drawn(TypedDict):
    anchor: str
    title: str
    html: str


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


def _drawn(state: Results, modules: Iterable[ModuleType], scope: str = "") -> list[Drawn]:
    is_synthetic = state.rows("state_overview")[0]["is_synthetic"]
    macros: Any = _templates().get_template("blocks.html").make_module({"is_synthetic": is_synthetic})
    with styled():
        sections = filter(None, (module.section(state) for module in modules))
        return [Drawn(anchor=s.anchor, title=s.title, html=str(macros.section(s, scope))) for s in sections]


def _evidence(state: Results) -> list[Drawn]:
    return _drawn(state, [elements] if is_selection(state) else _EVIDENCE)


def evidence(read: Read) -> list[Drawn]:
    """The sections of a state's page that no price or budget can change."""
    results = Results(read)
    return _evidence(results) if results.row("state_overview") else []


def _elements_page(state: str, results: Results) -> str:
    """For a state that has element files alone."""
    is_synthetic = results.frame("element_files")["is_synthetic"].any()
    with styled():
        page = _templates().get_template("elements.html")
        return page.render(
            name=STATE_NAMES[state], is_synthetic=is_synthetic, section=elements.section(results)
        )


def _page(title: str, results: Results, state: Results, sections: list[Drawn], **more: object) -> str:
    """A briefing, and its appendix: the evidence, the bridges, and the state's `sections`."""
    overview, bridges = state.rows("state_overview")[0], results.frame("bridge_overview")
    with styled():
        return (
            _templates()
            .get_template("state.html")
            .render(
                name=title,
                overview=overview,
                state_name=STATE_NAMES[overview["state"]],
                is_synthetic=overview["is_synthetic"],
                briefing=briefing(results, state),
                own_sections=[]
                if is_selection(state)
                else [condition.section(results), budget.section(results)],
                state_sections=sections,
                portfolio=results.portfolio,
                remarks=remarks(results),
                bridge_count=len(bridges),
                bridge_data=packed_bridges(results, overview),
                bridge_caveats=[*condition.model_caveats(results), *results.notes("bridge_risk")],
                is_placeholder=any(map(is_placeholder, bridges["cost_basis"].dropna().unique())),
                **more,
            )
        )


def state_page(state: str, read: Read, drawn: list[Drawn] | None = None) -> str:
    """`read` gives the state's rows of a table or view. Its `evidence` may have been `drawn` before."""
    results = Results(read)
    if results.row("state_overview") is None:
        return _elements_page(state, results)
    sections = [*(drawn or _evidence(results)), *_drawn(results, [quality])]
    return _page(
        words.title(results.rows("state_overview")[0]),
        results,
        results,
        sections,
        portfolios=portfolio_links(results),
    )


def portfolio_page(read: Read, own: Read, name: str | None) -> str:
    """`own` gives the portfolio's rows of the PORTFOLIO_TABLES. One made on request has no `name`."""
    state = Results(read)
    results = portfolio_results(state, own)
    scope = f", for all of {STATE_NAMES[state.rows('state_overview')[0]['state']]}"
    sections = _drawn(state, (track_record, quality), scope)
    return _page(own("portfolios")["title"].iloc[0], results, state, sections, portfolio_name=name)


def index_page(read: Read, linked: Collection[str]) -> str:
    """`read` gives all states' rows. The states in `linked` have a page, named by their postal code."""
    with styled():
        return _templates().get_template("index.html").render(comparison(Results(read)), linked=linked)

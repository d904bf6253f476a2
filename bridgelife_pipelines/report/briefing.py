"""The first two pages, which can be handed in alone."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from bridgelife_pipelines.portfolios.plan import UNTESTED
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Answer, Block, WhatIf
from bridgelife_pipelines.report.charts.budget import headline
from bridgelife_pipelines.report.portfolio import remarks
from bridgelife_pipelines.report.results import Results, Row, is_placeholder
from bridgelife_pipelines.report.sections import budget, condition, lives, programme, track_record
from bridgelife_pipelines.tables.history import LARGE_NOTE, SCOPE_NOTE, SELECTION

# A list of the user's can make a remark of any length. The appendix has it whole.
_LONGEST_CAVEAT = 240


@dataclass(frozen=True)
class Briefing:
    """In the order of the page."""

    opening: Sequence[Answer]
    charts: Sequence[Block]
    what_if: WhatIf | None
    projects: Block | None
    closing: Sequence[Answer]


def _longest(results: Results, tests: str) -> Row | None:
    return max(results.rows(tests), key=lambda row: (row["horizon_years"], row["origin_year"]), default=None)


def _other_records(results: Results) -> Iterator[str]:
    """What is known of how the need, the prices and the program have fared."""
    if test := _longest(results, "needs_backtest"):
        yield (
            f"From {test['origin_year']} to {test['origin_year'] + test['horizon_years']}, the need’s method"
            f"{', with national rates,' * test['is_published_model']} expected "
            f"{words.counted(test['forecast_due_count'], 'bridge')} in the state to fall due, and "
            f"{test['observed_due_count']:,} did."
        )
    else:
        yield "The need has no track record."
    if (need := headline(results)) and need["p50_cost_usd"] is not None:
        scores = results.frame("cost_backtest", treatment="replacement")["median_ratio"].dropna()
        if len(scores):
            ratios = words.between(*(words.number(each, 2) for each in (scores.min(), scores.max())))
            yield f"At the median, past replacement prices were {ratios} times what later projects cost."
        else:
            yield "The prices have no track record."
        if replay := _longest(results, "programme_backtest"):
            yield (
                f"Replayed from {replay['origin_year']} at the spending that followed, the program left "
                f"{replay['forecast_poor_deck_area_share']:.1%} of the state’s deck area poor after "
                f"{replay['horizon_years']} years; it was {replay['observed_poor_deck_area_share']:.1%}."
            )
        else:
            yield "What the money buys has no track record."


def _trust(results: Results, state: Results) -> Answer:
    answer = track_record.answer(state)
    text = " ".join([answer.text, *_other_records(results)])
    if results.portfolio and len(results.frame("bridges")) < len(state.frame("bridges")):
        text = f"{UNTESTED} {text}"
        answer = replace(answer, unit=answer.unit and f"{answer.unit}, statewide")
    return replace(answer, text=text)


def _said_once(answers: Sequence[Answer]) -> Iterator[Answer]:
    """Each caveat stands beside the first figure that it bears on."""
    said: set[str] = set()
    for answer in answers:
        new = [text for text in dict.fromkeys(answer.caveats) if text not in said]
        said.update(new)
        short = [textwrap.shorten(text, _LONGEST_CAVEAT, placeholder=" … (see the appendix)") for text in new]
        yield replace(answer, caveats=short)


def is_selection(state: Results) -> bool:
    return bool(state.notes("condition_history", status=SELECTION))


def _backlog(results: Results) -> list[Answer]:
    """All that a selection by condition shows of the need."""
    need = headline(results)
    if need is None or need["backlog_cost_usd"] is None:
        return []
    figure = words.money(need["backlog_cost_usd"])
    text = f"Replacing each deck or bridge here that is poor already would cost {figure}."
    return [
        Answer(
            "bridges", "What is due already?", text, figure, "backlog", [], is_placeholder(need["cost_basis"])
        )
    ]


def briefing(results: Results, state: Results) -> Briefing:
    """For a state's own page, the two results are one."""
    today = condition.today_answer(results)
    covered = [*state.notes("condition_history", subject=SCOPE_NOTE), " ".join(remarks(results))]
    large = [] if results.portfolio else state.notes("bridges", subject=LARGE_NOTE)
    today = replace(today, caveats=[*filter(None, covered), *today.caveats, *large])
    if is_selection(state):
        return Briefing([replace(today, anchor="bridges"), *_backlog(results)], [], None, None, [])
    opening = [
        today,
        condition.outlook_answer(results),
        programme.answer(results),
    ]
    closing = [
        budget.answer(results),
        *([] if results.portfolio else [lives.answer(state)]),
        _trust(results, state),
    ]
    answers = list(_said_once([*opening, *closing]))
    return Briefing(
        answers[: len(opening)],
        [condition.outlook_chart(results), programme.curve_chart(results)],
        programme.what_if(results),
        programme.first_projects(results),
        answers[len(opening) :],
    )

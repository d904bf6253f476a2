"""The loaded states side by side, for the index."""

from typing import Any

from bridgelife_pipelines.components import HIGHEST_POOR_RATING
from bridgelife_pipelines.doubts import DOUBTS
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Chart
from bridgelife_pipelines.report.plot import BLUE, INK, PALE_BLUE, RED, Plot, as_percent
from bridgelife_pipelines.report.portfolio import portfolio_links
from bridgelife_pipelines.report.results import Results, Row, is_placeholder
from bridgelife_pipelines.report.sections.budget import STATUSES
from bridgelife_pipelines.report.sections.condition import OUTLOOK_YEARS, gaps, model_caveats
from bridgelife_pipelines.report.sections.lives import BEYOND, life
from bridgelife_pipelines.report.sections.track_record import past_misses
from bridgelife_pipelines.states import STATE_NAMES

_DECK_THRESHOLD = HIGHEST_POOR_RATING + 1
_FOOTNOTES = {
    "a": "National rates stand in for some or all of the state’s own, because its history is too short.",
    "b": "From a short history, so it leans on national rates.",
    "c": "The files are years apart, so what happened between them is inferred, not seen.",
    "d": STATUSES["incomplete"],
    "e": STATUSES["no_deck_area"],
    "f": "The newest file is small, cut off or short of ratings; see the state’s page.",
    "g": "Past forecasts for this state missed; its page says how.",
    "h": DOUBTS["short_history"],
}
_SEE_NOTES = "The notes to the table apply here too."
_NEED_MARKS = {"published_model": "a", "short_history": "h", "incomplete": "d", "no_deck_area": "e"}


def _state(results: Results, overview: Row) -> Row:
    """One row of the index, from that state's results."""
    ahead = {"system": "all", "horizon_years": OUTLOOK_YEARS}
    deck = results.row("typical_lives", component="deck", threshold=_DECK_THRESHOLD)
    need = max(results.rows("budget_needs"), key=lambda row: row["horizon_years"], default=None)
    sparse = "c" * bool(results.notes("transition_matrices", status="long_intervals"))
    is_priced = need is not None and need["p50_cost_usd"] is not None
    is_panel = deck is not None and deck["design"] == "panel"
    return overview | {
        "name": words.title(overview),
        "kept": results.row("network_outlook", **ahead, future="as_maintained"),
        "left": results.row("network_outlook", **ahead, future="do_nothing"),
        "deck": deck,
        "life": life(deck),
        "need": need,
        "is_placeholder": bool(need and is_priced and is_placeholder(need["cost_basis"])),
        "poor_marks": "f" * bool(gaps(results)),
        "outlook_marks": "a" * bool(model_caveats(results)) + "g" * bool(past_misses(results)),
        "life_marks": "" if life(deck) == words.DASH else sparse if is_panel else "b",
        "need_marks": _NEED_MARKS.get(need["status"] if need else "", "") + sparse * is_priced,
    }


def _label(state: Row) -> str:
    return state["name"] + " (synthetic)" * state["is_synthetic"]


def _outlooks(states: list[Row]) -> Chart | None:
    states = sorted((s for s in states if s["kept"] and s["left"]), key=lambda state: -state["poor_share"])
    if not states:
        return None
    names = list(map(_label, states))
    plot, at = Plot("Share of bridges in poor condition", rows=names), range(len(states))
    low, high = ([state["kept"][f"poor_share_{end}"] for state in states] for end in ("lower", "upper"))
    plot.line([state["poor_share"] for state in states], at, INK, "Newest file", "", marker="o", zorder=3)
    plot.line([s["kept"]["poor_share"] for s in states], at, BLUE, "As maintained", "", marker="s")
    plot.bars(at, low, high, PALE_BLUE, f"Its {states[0]['kept']['interval_probability']:.0%} interval", 0.4)
    plot.line([s["left"]["poor_share"] for s in states], at, RED, "No work", "", marker="D")
    plot.axes.set_xlim(left=0)
    as_percent(plot.axes.xaxis)
    return Chart(f"Poor bridges, now and {OUTLOOK_YEARS} years on", plot, _SEE_NOTES)


def _deck_lives(states: list[Row]) -> Chart | None:
    states = [state for state in states if state["life"] != words.DASH]
    if not states:
        return None
    states.sort(key=lambda state: -state["deck"]["median_life_years"])
    plot, at = Plot(f"Years to rating {_DECK_THRESHOLD}", rows=list(map(_label, states))), range(len(states))
    median, low, high = (
        [s["deck"][f"median_life{end}_years"] for s in states] for end in ("", "_low", "_high")
    )
    plot.line(median, at, BLUE, "Median", "", marker="o")
    plot.bars(at, low, high, PALE_BLUE, "Its confidence interval", 0.4)
    plot.axes.set_xlim(0, 1.05 * plot.axes.get_xlim()[1])
    return Chart("Life of a new deck", plot, _SEE_NOTES)


def comparison(results: Results) -> dict[str, Any]:
    """What the index's template shows."""
    states = sorted(
        (_state(results.of_state(row["state"]), row) for row in results.rows("state_overview")),
        key=lambda s: s["name"],
    )
    marks = {
        mark
        for state in states
        for kind in ("poor", "outlook", "life", "need")
        for mark in state[f"{kind}_marks"]
    }
    files = results.rows("element_files")
    others = {file["state"] for file in files} - {state["state"] for state in states}
    return {
        "states": states,
        "portfolios": portfolio_links(results),
        "element_states": {state: STATE_NAMES[state] for state in sorted(others)},
        "is_synthetic": any(each["is_synthetic"] for each in (*states, *files)),
        "is_placeholder": any(state["is_placeholder"] for state in states),
        "outlook_years": OUTLOOK_YEARS,
        "deck_threshold": _DECK_THRESHOLD,
        "footnotes": {mark: text for mark, text in _FOOTNOTES.items() if mark in marks},
        "beyond": BEYOND if any("*" in state["life"] for state in states) else "",
        "charts": list(filter(None, (_outlooks(states), _deck_lives(states)))),
    }

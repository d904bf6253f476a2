"""How past forecasts fared."""

from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.blocks import Answer, Block, Missing, Part, Section, Table, chart
from bridgelife_pipelines.report.charts import backtest
from bridgelife_pipelines.report.charts.backtest import OURS
from bridgelife_pipelines.report.results import Results, Row

_NOTABLE_ERROR = 0.01


def poor_interval(row: Row) -> str:
    return words.between(words.percent(row["poor_share_lower"]), words.percent(row["poor_share_upper"]))


def _tests(results: Results) -> list[Row]:
    tests = results.rows("backtest_scores", component="bridge", method=OURS)
    return sorted(tests, key=lambda test: (test["horizon_years"], test["origin_year"]))


def _why_none(results: Results) -> str:
    notes = results.notes("backtest_scores")
    if results.frame("raw_files")["year"].nunique() == 1:
        notes = ["That takes files from at least two years, and one is loaded."]
    return " ".join(["The forecasts have not been tested on this state.", *notes])


def _borrowed(tests: list[Row]) -> int:
    """How many of the tests had too little history for the state's own rates."""
    return sum(test["model"] == "national_chain" for test in tests)


def _coverage(tests: list[Row]) -> tuple[int, int]:
    """How many intervals held the outcome, and how many there were."""
    judged = [test["is_covered"] for test in tests if test["is_covered"] is not None]
    return sum(judged), len(judged)


def past_misses(results: Results) -> list[str]:
    """Warnings, where the poor share was always missed to one side, or its interval mostly missed."""
    tests, found = _tests(results), []
    errors = [test["poor_share_error"] for test in tests]
    if errors and min(errors) * max(errors) > 0 and abs(mean := sum(errors) / len(errors)) >= _NOTABLE_ERROR:
        which = "The one past forecast" if len(errors) == 1 else f"All {len(errors)} past forecasts"
        found.append(
            f"{which}{', made with national rates,' * (_borrowed(tests) == len(tests))} put the poor "
            "share too "
            f"{'high' if mean > 0 else 'low'}, by {abs(100 * mean):.1f} "
            f"points{' on average' * (len(errors) > 1)}."
        )
    held, judged = _coverage(tests)
    if held < judged / 2:
        found.append(f"Past intervals were too narrow: {held} of {judged} held the outcome.")
    return found


def _caveats(results: Results, tests: list[Row]) -> list[str]:
    found = []
    if borrowed := _borrowed(tests):
        which = "the test" if len(tests) == 1 else f"{borrowed} of the {len(tests)} tests"
        found.append(f"In {which}, national rates stood in for a history that was then too short.")
    return (
        found + results.notes("backtest_scores", status="later_rates") + results.problems("backtest_scores")
    )


def answer(results: Results) -> Answer:
    question, tests = "How far can it be trusted?", _tests(results)
    if not tests:
        return Answer("track-record", question, _why_none(results))
    test = tests[-1]
    scores = backtest.mean_scores(results).loc[test["horizon_years"]]
    wins = scores.drop(OURS) > scores[OURS]
    text = (
        f"Given only the files up to {test['origin_year']}, "
        f"BridgeLife forecast that {test['forecast_poor_share']:.1%} "
        f"of the bridges would be poor in {test['origin_year'] + test['horizon_years']} "
        f"(interval: {poor_interval(test)}); "
        f"{test['observed_poor_share']:.1%} were. Bridge by bridge, "
        f"{test['horizon_years']} years ahead, it beat "
        f"{'all' if wins.all() else f'{wins.sum()} of'} {len(wins)} simpler methods."
    )
    held, judged = _coverage(tests)
    if judged > 1:
        text += f" The interval held the outcome in {held} of {judged} tests."
    caveats = _caveats(results, tests)
    if not scores["no_change"]:
        return Answer("track-record", question, f"{text} No rating changed.", caveats=caveats)
    gain = 1 - scores[OURS] / scores["no_change"]
    figure = f"{abs(gain):.0%} {'less' if gain >= 0 else 'more'}"
    return Answer("track-record", question, text, figure, "error per bridge than assuming no change", caveats)


def _baseline_share(results: Results, test: Row, method: str) -> str:
    key = {name: test[name] for name in ("origin_year", "horizon_years", "component")}
    return words.percent(
        (results.row("backtest_scores", method=method, **key) or {}).get("forecast_poor_share")
    )


def section(results: Results) -> Section:
    tests = _tests(results)
    if not tests:
        return Section(
            "track-record", "Track record", [Part("", "", [Missing("Back-test", _why_none(results))])]
        )
    rows = [
        [
            f"{test['origin_year']} to {test['origin_year'] + test['horizon_years']}",
            words.percent(test["observed_poor_share"]),
            words.percent(test["forecast_poor_share"]),
            poor_interval(test),
            {True: "yes", False: "no", None: words.DASH}[test["is_covered"]],
            *(_baseline_share(results, test, method) for method in ("no_change", "damped_trend")),
            words.number(test["auc"], 2),
            words.number(test["bridge_count"]),
        ]
        for test in tests
    ]
    blocks: list[Block] = [
        chart(
            "Error against simpler methods",
            backtest.scores(results),
            "The score measures how far each bridge’s forecast ratings were from those found.",
            "No forecast could be scored.",
        ),
        chart(
            "Do the probabilities come true? (calibration)",
            backtest.calibration(results),
            "Bridges are grouped by their forecast. Below the dotted line, it was too gloomy. "
            "The band is a 90% interval.",
            f"No group of like forecasts holds {backtest.FEWEST_IN_BIN} bridges.",
        ),
        Table(
            "Each test",
            [
                "Period",
                "Found poor",
                "Forecast",
                "Interval",
                "In the interval",
                "No change",
                "Damped trend",
                "Ranking (AUC)",
                "Bridges",
            ],
            rows,
            "“No change” and “Damped trend” are two simple forecasts of the share: the first year’s, and the "
            "same moved on by its recent slope. "
            "AUC is the chance that a bridge that became poor was ranked above one that did not; 0.5 "
            "is guessing. "
            "It is of the bridges rated in both years. "
            + " ".join(results.notes("backtest_scores", status="insufficient_data")),
        ),
    ]
    introduction = (
        "The forecast was refitted with only the files up to a past year, and compared with what inspectors "
        "found later. This tests the outlook as maintained. It does not test the service lives or the budget."
    )
    caveats = [*past_misses(results), *_caveats(results, tests)]
    return Section("track-record", "Track record", [Part("", introduction, blocks, caveats)])

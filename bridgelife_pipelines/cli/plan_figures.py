"""Prints a plan."""

from collections.abc import Iterator

from bridgelife_pipelines.cli.console import out, print_table, printable, year_ranges
from bridgelife_pipelines.doubts import explained
from bridgelife_pipelines.programme.results import default_budget
from bridgelife_pipelines.report import words
from bridgelife_pipelines.report.plan_words import assumed_gain, budget_words

_FIRST_PROJECTS = 15


def _plain(text: str) -> str:
    return text.replace(words.TIE, " ")


def _money(usd: float) -> str:
    return _plain(words.money(usd))


def _opening(plan: dict) -> Iterator[str]:
    years, budget = plan["years"], _money(plan["yearly_budget_usd"])
    today, end = years["poor_deck_area_share"].iloc[0], years["calendar_year"].iloc[-1]
    if (target := plan["target_poor_share"]) is not None:
        needed = _plain(budget_words(plan, "target"))
        yield f"To leave at most {100 * target:g}% of the deck area poor in {end} takes {needed}."
    yield (
        f"{budget} a year pays for {words.counted(plan['project_count'], 'project')} among "
        f"{words.counted(plan['bridge_count'], 'bridge')}, at {_money(plan['cost_usd'])} in all."
    )
    yield from default_budget(plan["budget_basis"])
    yield (
        f"The poor share of deck area goes from {today:.1%} to {plan['poor_deck_area_share']:.1%} in {end}; "
        f"with no work, to {plan['do_nothing_poor_deck_area_share']:.1%}."
    )
    if plan["strategy"] == "optimised":
        yield f"Spent as in the past, the same money leaves {plan['past_practice_poor_deck_area_share']:.1%}."
        yield from assumed_gain(plan["assumed_gain_share"])


def _cautions(plan: dict) -> Iterator[str]:
    yield from filter(None, [plan["overcommitment"], *explained(plan["evidence_status"]), *plan["notes"]])
    if count := plan["unfunded_critical_count"]:
        yield f"The budget leaves {words.counted(count, 'critical bridge')} without work."
    if plan["reserve_usd"] > 0.01 * plan["cost_usd"]:
        yield f"{_money(plan['reserve_usd'])} of the cost is for bridges that cannot be named yet."
    if plan["status"] == "feasible":
        yield f"A plan up to {plan['optimality_gap']:.1%} better may exist."
    yield "These are expected values, from visual ratings. Routine upkeep goes on, and is not priced."
    yield words.prices(plan["cost_basis"])


def print_plan(plan: dict) -> None:
    """`plan` is the answer of `plan_for`, with `is_synthetic`."""
    years, projects = plan["years"], plan["projects"]
    name = printable(plan["title"]) + " (synthetic data)" * plan["is_synthetic"]
    out.print(
        f"{name}, {year_ranges(years['calendar_year'][1:])}: {words.name(plan['strategy']).lower()}",
        style="bold",
    )
    out.print("\n".join(_opening(plan)))
    print_table(
        ["Year", "Spending", "Projects done", "Poor bridges", "Deck area poor", "With no work"],
        [
            (
                row.calendar_year,
                *([_money(row.cost_usd), f"{row.project_count:,}"] if row.horizon_years else ["", ""]),
                f"{row.poor_bridge_count:,.0f}",
                f"{row.poor_deck_area_share:.1%}",
                f"{row.do_nothing_poor_deck_area_share:.1%}",
            )
            for row in years.itertuples()
        ],
        title="Condition by year",
    )
    print_table(
        ["Treatment", "Projects", "Spending"],
        [
            (words.name(row.treatment), f"{row.project_count:,}", _money(row.cost_usd))
            for row in plan["treatments"].itertuples()
        ],
        title="Spending by treatment",
    )
    if len(projects):
        first = projects.head(_FIRST_PROJECTS)
        print_table(
            ["Years", "Structure", "Treatment", "Cost", "Reason"],
            [
                (
                    year_ranges(range(row.start_year, row.calendar_year + 1)),
                    row.structure_number,
                    words.name(row.treatment),
                    _money(row.cost_usd),
                    row.reason,
                )
                for row in first.itertuples()
            ],
            title=f"The first {len(first)} of {len(projects):,} projects (--output saves them all)",
        )
    out.print()
    out.print(printable("\n".join(_cautions(plan))))

"""Prints the result of `bridgelife lcca`."""

from collections.abc import Mapping, Sequence

from bridgelife_pipelines.cli.console import out, print_table, printable
from bridgelife_pipelines.economics.comparison import PERCENTILES, Result

# A key's label, and its format.
Labels = Mapping[str, tuple[str, str]]

_USD = "z,.0f"
_COSTS = {
    "rank": ("Rank", "d"),
    "life_years": ("Life, years", ".1f"),
    "one_life_present_worth_usd": ("Present worth of one life's costs", _USD),
    "present_worth_usd": ("Present worth over the period", _USD),
    "perpetuity_usd": ("Present worth in perpetuity", _USD),
    "euac_usd": ("EUAC", _USD),
}
_RETURNS = {
    "npv_usd": ("NPV over the period", _USD),
    "euar_usd": ("EUAR", _USD),
    "irr": ("IRR", ".2%"),
    "benefit_cost_ratio": ("Benefit-cost ratio", ".2f"),
}
_MARGINS = {
    "annual_advantage_usd": ("Yearly lead over the best rival", _USD),
    "break_even_initial_cost_usd": ("Break-even initial cost", _USD),
    "break_even_unit_price_usd": ("Break-even unit price", ",.2f"),
}
_CHANCE = {"probability_best": ("Chance of being the best", ".0%")}
_STEPS = {
    "defender": ("Defender", "s"),
    "challenger": ("Challenger", "s"),
    "incremental_benefit_cost_ratio": ("Extra benefit / extra cost", ".2f"),
    "winner": ("Winner", "s"),
}
_NAME = {"name": ("Name", "s")}
_LISTS: Mapping[str, tuple[str, Labels]] = {
    "incremental": ("Incremental benefit-cost", _STEPS),
    "equivalences": (
        "Equivalent amounts",
        _NAME
        | {"years": ("Years", "g"), "discount_rate": ("Rate", ".2%")}
        | {f"{when}_usd": (when.title(), _USD) for when in ("present", "annual", "future")},
    ),
    "jumps": (
        "Performance jumps",
        _NAME
        | {
            "treatment_life_years": ("Treatment life, years", ".1f"),
            "life_extension_years": ("Life extension, years", ".1f"),
        },
    ),
    "budget": (
        "Replacement budget, not discounted",
        {"horizon_years": ("Horizon, years", "g"), "cost_usd": ("Cost", _USD), "assets": ("Assets", "s")},
    ),
}


def _cell(value: object, form: str) -> str:
    if isinstance(value, list):
        return ", ".join(format(each, form) for each in value)
    return "-" if value is None else format(value, form)


def _print_rows(title: str, labels: Labels, rows: Sequence[Result]) -> None:
    cells = [[_cell(row[key], form) for key, (_, form) in labels.items()] for row in rows]
    print_table([label for label, _ in labels.values()], cells, title)


def _print_alternatives(result: Result) -> None:
    rows = result["alternatives"]
    uncertain = [row for row in rows if row["distribution"]]
    returns = _RETURNS if any(row["euar_usd"] != -row["euac_usd"] for row in rows) else {}
    labels = _COSTS | returns | _MARGINS | (_CHANCE if uncertain else {})
    print_table(
        ["", *(row["name"] for row in rows)],
        [
            [label, *(_cell(row[key], form) for row in rows)]
            for key, (label, form) in labels.items()
            if any(row[key] is not None for row in rows)
        ],
        f"Alternatives, over a period of {result['analysis_years']:g} years",
    )
    leaders = [row["name"] for row in rows if row["rank"] == 1]
    if len(rows) > 1:
        out.print(printable(f"{'Best' if len(leaders) == 1 else 'Tied'}: {', '.join(leaders)}"))
    if returns and max(row["euar_usd"] for row in rows) < 0:
        out.print("No alternative's benefits cover its costs.")
    for row in rows:
        if returns and row["irr_status"] == "several":
            out.print(printable(f"{row['name']} has no IRR: its NPV is zero at several rates."))
    for row in uncertain:
        print_table(
            ["Percentile", *map(str, PERCENTILES)],
            [
                [labels[key][0], *(_cell(value, labels[key][1]) for value in spread.values())]
                for key, spread in row["distribution"].items()
                if key in labels
            ],
            f"{row['name']}: its life follows {row['life_model']}, so the figures above are expected values",
        )
        if inputs := ", ".join(f"{name} = {value:g}" for name, value in row["life_inputs"].items()):
            out.print(printable(f"Inputs: {inputs}"))
        out.print(printable(f"Source: {row['life_citation']}"))


def _gap(part: Result) -> str:
    return (
        f" Proved within {part['optimality_gap']:.2%} of the best." if part["optimality_gap"] > 1e-6 else ""
    )


def print_analysis(result: Result) -> None:
    if result["title"]:
        out.print(printable(result["title"]), style="bold")
    dollars = f"{result['price_year']} dollars" if result["price_year"] else "dollars as given"
    out.print(f"Discount rate {100 * result['discount_rate']:g}%; {dollars}.")
    if "alternatives" in result:
        _print_alternatives(result)
    for key, (title, labels) in _LISTS.items():
        if result.get(key):
            _print_rows(title, labels, result[key])
    if corridor := result.get("corridor"):
        years = {"years": ("Years, synchronized", "d"), "separate_years": ("Years, each on its own", "d")}
        _print_rows("Replacements in the corridor", _NAME | years, corridor["assets"])
        out.print(
            f"Present worth {corridor['present_worth_usd']:,.0f} synchronized, and "
            f"{corridor['separate_present_worth_usd']:,.0f} each on its own.{_gap(corridor)}"
        )
    if chosen := result.get("selection"):
        title = f"Best projects for a budget of {chosen['budget_usd']:,.0f}"
        print_table(["Project"], [[name] for name in chosen["projects"]], title)
        out.print(f"Utility {chosen['utility']:,g} at a cost of {chosen['cost_usd']:,.0f}.{_gap(chosen)}")

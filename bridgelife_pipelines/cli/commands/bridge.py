"""`bridgelife bridge`."""

import json
from collections.abc import Callable, Iterator
from itertools import accumulate, groupby
from operator import itemgetter
from typing import Annotated

import typer

from bridgelife_pipelines.cli.bridge_elements import print_elements, print_work
from bridgelife_pipelines.cli.bridge_profile import Profile, bridge_profile, find_bridge
from bridgelife_pipelines.cli.console import out, print_table, printable, year_ranges
from bridgelife_pipelines.cli.options import HomeOption, parse_state
from bridgelife_pipelines.components import (
    COMPONENTS,
    CONDITION_COMPONENTS,
    HIGHEST_POOR_RATING,
    rating_column,
)
from bridgelife_pipelines.doubts import DOUBTS, doubts_in
from bridgelife_pipelines.tables.forecast import LONGEST_LIFE_YEARS
from bridgelife_pipelines.tables.nbi import NO_DETOUR_KM
from bridgelife_pipelines.us_units import KM_PER_MILE, in_us_units, us_prices
from resources.database import connect, fill_gaps
from resources.home import Home

_MODELS = {
    "covariate_chain": "national rates, adjusted by this state's history and this bridge's facts",
    "national_chain": "national rates and this bridge's facts, as this state has too little history",
}
_CONSEQUENCES = {
    "complete": "replacement plus detour",
    "partly_typical": "replacement plus detour; the state's median stands in for an unknown part",
    "cost_only": "replacement only; the file has no traffic or detours",
    "detour_only": "detour only; the file has no deck areas",
    "unknown": "the file has no deck areas or detours, so the rank follows the probability",
}


def _percent(chance: float | None) -> str:
    """Never rounds a possibility to a certainty."""
    if chance is None:
        return "-"
    return "<1%" if 0 < chance < 0.01 else ">99%" if 0.99 < chance < 1 else f"{chance:.0%}"


def _rounded(amount: float) -> str:
    """To three figures, which is more than the unit costs deserve."""
    return f"{float(f'{amount:.3g}'):,.0f}"


def _dollars(amount: float | None) -> str:
    return "unknown" if amount is None else f"${_rounded(amount)}"


def _years(years: float | None) -> str:
    if years is None:
        return f"more than {LONGEST_LIFE_YEARS} years"
    return "under a year" if years < 1 else "1 year" if round(years) == 1 else f"{years:.0f} years"


def _flag(value: bool | None) -> str:
    return "unknown" if value is None else "yes" if value else "no"


def _section(title: str, lines: Iterator[str]) -> None:
    if text := "\n".join(lines):
        out.print(f"\n{title}", style="bold")
        out.print(printable(text))


def _description(profile: Profile) -> Iterator[str]:
    bridge = profile["bridge"]
    if place := " over ".join(filter(None, (bridge["facility_carried"], bridge["features_crossed"]))):
        yield place
    if names := ", ".join(filter(None, (bridge["county_name"], bridge["owner_name"]))):
        yield names
    facts: dict[str, Callable[[float], str]] = {
        "year_built": "built {}".format,
        "year_reconstructed": "reconstructed {}".format,
        "deck_area_m2": lambda area: f"{in_us_units('deck_area_m2', area)} of deck",
        "adt": "{:,.0f} vehicles a day".format,
    }
    known = [say(bridge[name]) for name, say in facts.items() if bridge[name]]
    kind = "Culvert" if bridge["is_culvert"] else "Bridge"
    yield ", ".join([kind + " on the NHS" * bool(bridge["is_nhs"]), *known])
    inspected = (
        "" if bridge["is_inspection_date_assumed"] else f", inspected {bridge['inspection_date']:%Y-%m}"
    )
    yield f"Condition in the {bridge['year']} file: {bridge['condition'] or 'not rated'}{inspected}"
    if bridge["lead_state"]:
        yield f"A border bridge: {bridge['lead_state']} inspects it, and has its newest ratings."


def _print_history(history: list[dict]) -> None:
    rated = [c for c in CONDITION_COMPONENTS if any(row[rating_column(c)] is not None for row in history)]
    columns = {c.capitalize(): rating_column(c) for c in rated}
    columns |= {"Condition": "condition", "Built": "year_built", "Rebuilt": "year_reconstructed"}
    if len({row["structure_number"] for row in history}) > 1:
        columns["Number"] = "structure_number"
    rows = [
        (year_ranges(row["year"] for row in run), *values)
        for values, run in groupby(history, itemgetter(*columns.values()))
    ]
    print_table(["Files", *columns], rows, title="History")
    for row in history:
        if row["link_method"] == "attributes":
            out.print(
                f"The link from {row['year']} to earlier files is inferred from the bridge's attributes."
            )


def _life(profile: Profile) -> Iterator[str]:
    risk = profile["risk"]
    if risk["life_status"] == "not_rated":
        yield "None can be given: the newest file has no condition rating for this bridge."
        return
    if risk["life_status"] == "withheld":
        yield "None can be given: the file holds only bridges that were picked for their condition."
        return
    if risk["life_status"] == "already_poor":
        yield "0 years: it is already poor. Poor is a rating of 4 or lower, and does not mean unsafe."
    else:
        median, low, high = (risk[f"{name}_remaining_life_years"] for name in ("median", "p05", "p95"))
        yield f"Median time to poor with no work: {_years(median)} from {profile['newest_year']}"
        if low is not None:
            yield f"90% interval: {_years(low).removesuffix(' years')} to {_years(high)}"
    yield f"Governing component: {risk['governing_component']}"
    idle, kept = (_percent(risk[f"probability_poor_10y{end}"]) for end in ("", "_as_maintained"))
    yield f"Probability of being poor in 10 years: {idle} with no work, {kept} as maintained"


def _likely_rating(row: dict) -> str:
    """The median rating, and the chance of a poor one where the component has that class."""
    below = list(accumulate(row[f"p{rating}"] for rating in range(10)))
    median = next(rating for rating, chance in enumerate(below) if chance >= 0.5)
    is_classed = row["component"] in CONDITION_COMPONENTS
    return f"{median} ({_percent(round(below[HIGHEST_POOR_RATING], 6))})" if is_classed else str(median)


def _print_forecast(profile: Profile) -> None:
    key = itemgetter("future", "horizon_years")
    ratings = {(*key(row), row["component"]): _likely_rating(row) for row in profile["forecasts"]}
    components = [c for c in COMPONENTS if any(row["component"] == c for row in profile["forecasts"])]
    rows = [
        (
            row["future"],
            profile["newest_year"] + row["horizon_years"],
            *(_percent(row[f"probability_{name}"]) for name in ("good", "fair", "poor")),
            *(ratings[*key(row), component] for component in components),
        )
        for row in profile["condition_forecasts"]
    ]
    header = [
        "Future",
        "Year",
        "Good",
        "Fair",
        "Poor",
        *(c.replace("_", " ").capitalize() for c in components),
    ]
    print_table(header, rows, title="Forecast")
    out.print("A component shows its median rating, and its probability of being poor.")
    used = {row["model"] for row in profile["forecasts"]}
    for model in (name for name in _MODELS if name in used):
        out.print(f"Model {model}: {_MODELS[model]}.")


def _print_track_record(profile: Profile) -> None:
    rows, misses = [], 0
    for horizon, scores in groupby(profile["track_record"], itemgetter("horizon_years")):
        ours, *baselines = sorted(scores, key=lambda row: row["method"] != "as_maintained")
        # The damped trend's score is only no_change's.
        best = min(
            baselines, key=lambda row: (row["ranked_probability_score"], row["method"] == "damped_trend")
        )
        misses += not ours["is_covered"]
        rows.append(
            (
                f"{ours['origin_year']}-{ours['origin_year'] + horizon}",
                f"{ours['ranked_probability_score']:.3f}",
                f"{best['ranked_probability_score']:.3f} {best['method']}",
                "{forecast_poor_share:.1%} ({poor_share_lower:.1%}-{poor_share_upper:.1%})".format(**ours),
                f"{ours['observed_poor_share']:.1%}",
            )
        )
    if not rows:
        out.print(f"These forecasts are untested: {profile['state']} has no back-test (see stage_notes).")
        return
    header = ["Years", "Score", "Best baseline", "Forecast poor", "Observed"]
    print_table(header, rows, title=f"Track record of as_maintained in {profile['state']} (lower is better)")
    out.print("The last two columns are the state's share of poor bridges, the forecast with its interval.")
    if misses:
        out.print(
            f"The observed share fell outside the interval in {misses} of {len(rows)} tests.", style="yellow"
        )
    if any(row["is_before_national_rates"] for row in profile["track_record"]):
        out.print(
            "The national rates rest on later files than some tests start from, so those are not blind."
        )
    used = {row["model"] for row in profile["forecasts"]}
    then = {row["origin_year"]: row["model"] for row in profile["track_record"] if row["model"]}
    for year, model in sorted(then.items()):
        if model not in used:
            out.print(f"The history up to {year} allowed another model than today's: {model}.")


def _risk(profile: Profile) -> Iterator[str]:
    risk = profile["risk"]
    unrated = "; unrated bridges come last" * (risk["life_status"] == "not_rated")
    yield f"Rank {risk['risk_rank']:,} of {profile['bridge_count']:,} (1 is the highest risk{unrated})"
    if risk["risk_score"] is not None:
        yield f"Risk score: {_rounded(risk['risk_score'])}"
    yield f"Consequence: {_dollars(risk['consequence_usd'])} ({_CONSEQUENCES[risk['consequence_basis']]})"
    yield f"Replacement cost: {_dollars(risk['replacement_cost_usd'])}"
    detour = risk["detour_vehicle_km_per_day"]
    lacking = "none exists" if profile["bridge"]["detour_km"] == NO_DETOUR_KM else "unknown"
    yield "Detour: " + (lacking if detour is None else f"{detour / KM_PER_MILE:,.0f} vehicle-miles a day")
    flags = (_flag(risk[f"is_{name}"]) for name in ("scour_critical", "load_posted", "closed"))
    yield "Scour critical: {}. Load posted: {}. Closed: {}.".format(*flags)
    yield us_prices(risk["cost_basis"])
    yield from (
        DOUBTS[doubt] for doubt in doubts_in(risk["evidence_status"]) if doubt != "placeholder_prices"
    )


def _comparisons(profile: Profile) -> Iterator[str]:
    """The publications' lives, each with why it differs from the headline."""
    criteria = profile["criteria"]
    if criteria and (years := criteria["earliest_remaining_life_years"]) is not None:
        when = f"met in {_years(years)}" if years else "already met"
        yield f"Earliest NCHRP 713 end-of-life criterion: {criteria['governing_component']}, {when}"
        yield "  It takes one part at a time, and can end a life at other ratings, or for width or scour."
    for row in profile["conditional_life"]:
        life = "already there"
        if row["status"] != "at_threshold":
            years = row["expected_remaining_life_years"]
            life = f"{_percent(row['conditional_survival_10y'])} last 10 more years"
            life += "" if years is None else f", {_years(years)} expected"
            life += "" if row["status"] == "ok" else f" ({row['status'].replace('_', ' ')})"
        yield f"Conditional survival of the {row['component']} to rating {row['threshold']}: {life}"
    if profile["conditional_life"]:
        yield "  It goes by age, and does not know how near the rating already is to that end."


def _load_risk(rows: list[dict]) -> str:
    """A probability is given only where the forecast passed its back-test."""
    if rows[0]["status"] == "already_at_limit":
        return "already"
    if passed := [row for row in rows if row["verdict"] == "passed"]:
        return ", ".join(
            f"{_percent(r['probability_at_limit'])} in {_years(r['horizon_years'])}" for r in passed
        )
    has_failed = any(row["verdict"] == "failed" for row in rows)
    return f"not given, as the forecast {'failed its back-test' if has_failed else 'has no track record'}"


def _other_results(profile: Profile) -> Iterator[str]:
    value = profile["value"]
    if loads := profile["load_risk"]:
        limit = in_us_units("limit_t", loads[0]["limit_t"])
        yield f"Operating rating at or below {limit} (a screening figure): {_load_risk(loads)}"
    if value and value["straight_line_value_usd"] is not None:
        yield f"Straight-line asset value: {_dollars(value['straight_line_value_usd'])}"
    for project in profile["projects"]:
        work = project["treatment"].replace("_", " ")
        cost = _dollars(project["cost_usd"]) + " at placeholder costs" * (
            "placeholder" in project["cost_basis"]
        )
        yield f"Optimized program: {work} in {project['calendar_year']}, {cost}"
        yield from [f"  {project['reason']}"] * bool(project["reason"])


def _print_profile(profile: Profile) -> None:
    last = (profile["history"] or profile["health"])[-1]
    title = f"{profile['state']} {last['structure_number']} (bridge_id {profile['bridge_id']})"
    out.print(printable(title), style="bold")
    if profile["is_synthetic"]:
        out.print("Synthetic data: this is not a real bridge.", style="yellow")
    if profile["risk"] is None:
        if profile["history"]:
            out.print(f"It left the inventory after the {last['year']} file, so it has no forecast.")
            _print_history(profile["history"])
        else:
            out.print("No inventory file has this bridge, so it has only its elements.")
        print_work(profile)
        print_elements(profile)
        return
    out.print(printable("\n".join(_description(profile))))
    _print_history(profile["history"])
    print_work(profile)
    _section("Remaining life", _life(profile))
    if profile["condition_forecasts"]:
        _print_forecast(profile)
        _print_track_record(profile)
    _section("Risk", _risk(profile))
    print_elements(profile)
    _section("Other methods' lives, for comparison only", _comparisons(profile))
    _section("Other results", _other_results(profile))
    out.print("\nPlanning figures from visual ratings; no assessment of the structure's safety.")


def command(
    state: Annotated[str, typer.Argument(help="The state's postal code.")],
    number: Annotated[
        str, typer.Argument(help="A structure number of any year, or a bridge_id. Padding and case are free.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the tables' rows as JSON.")] = False,
    home: HomeOption = None,
) -> None:
    """Show one bridge: its history, work, forecast, remaining life, risk and elements.

    An exact match wins. A number that fits several bridges, or none, exits with 1 and lists the candidates.
    A bridge that has left the inventory shows its history alone.
    """
    state = parse_state(state)
    with connect(Home.open(home)) as connection:
        fill_gaps(connection)
        profile = bridge_profile(connection, state, find_bridge(connection, state, number))
    if as_json:
        print(json.dumps(profile, indent=2, default=str))
    else:
        _print_profile(profile)

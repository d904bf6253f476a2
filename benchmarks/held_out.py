"""The forecast and the budget on states that played no part in the national rates, and those rates' level.

Give the folders of FHWA files from which the rates are fitted, and with --records any longer histories.
Each state is left out in turn: of the fit to the files, and of the fit to FHWA's counts.
"""

import argparse
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri
from threadpoolctl import threadpool_limits

from assets.engine.stage import Inputs
from benchmarks.budgets import budget_row, budget_targets
from benchmarks.measuring import Row, print_rows
from bridgelife_pipelines.components import COMPONENTS, CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.backtest import WHOLE_BRIDGE, Backtest
from bridgelife_pipelines.forecast.dependence import CLASSES, POOR
from bridgelife_pipelines.forecast.fitting import fit_flows, national_belief
from bridgelife_pipelines.forecast.flows import DO_NOTHING, EFFECTS, FALL, REPAIR, age_term
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.national import Nation, shipped_nation
from bridgelife_pipelines.forecast.national_fit import fit_nation
from bridgelife_pipelines.forecast.prediction import predict
from bridgelife_pipelines.forecast.regressions import REGRESSIONS, Standing
from bridgelife_pipelines.forecast.trend import Trend, fit_trend_rates, log_odds, luck_of, published_changes
from bridgelife_pipelines.history.linked import LinkedRecords
from bridgelife_pipelines.published.nation import state_counts
from bridgelife_pipelines.published.nchrp713 import published_transitions
from bridgelife_pipelines.settings.forecast import ForecastSettings
from scripts.fit_national_rates import histories

SETTINGS = ForecastSettings()
# With fewer bridges, a score is mostly luck.
FEWEST_BRIDGES = 100
FOLDS = 5
# The nation's yearly percentages of ratings that fell and rose from 1992 to 2025, by Cucox91/spansight.
NATIONAL_CHANGES = {
    "deck": (6.19, 2.78),
    "superstructure": (5.65, 2.35),
    "substructure": (5.78, 2.59),
    "culvert": (5.00, 1.88),
}


def scores_of(tables: Inputs, nation: Nation, horizons: list[int]) -> Iterator[dict]:
    """From every year, at each of these horizons that has a file."""
    today, files = Known.read(tables, CONDITION_COMPONENTS), LinkedRecords(tables)

    for year in tables.years:
        if later := {h: today.ratings_in(files, year + h) for h in horizons if year + h in tables.years}:
            known = today.at(year, files.read(years=[year]))
            test = Backtest(fit_flows(known, SETTINGS, nation).flows, known, today, later)
            # Conditional survival is not scored here.
            rows, _ = test.scores(np.ones((len(later), *known.inventory.facts.ratings.T.shape)), 0.9)
            rows = rows[rows["component"] == WHOLE_BRIDGE].set_index(["horizon_years", "method"])
            for due in test.falling_due():
                found = rows.loc[due["horizon_years"]]
                errors = {
                    name: 100 * (found[f"forecast_{name}_share"] - found[f"observed_{name}_share"]).abs()
                    for name in CLASSES
                }
                ours, scores = found.loc["as_maintained"], found["ranked_probability_score"]
                yield {
                    "state": tables.state,
                    "origin": year,
                    "years": due["horizon_years"],
                    "score": scores["as_maintained"],
                    **scores[["plain_matrix", "nchrp713_chain", "no_change"]],
                    "auc": ours["auc"],
                    **{name: each["as_maintained"] for name, each in errors.items()},
                    **{f"{name}_no_change": each["no_change"] for name, each in errors.items()},
                    "poor_inside": float(ours["is_covered"]),
                    "good_inside": float(
                        ours["good_share_lower"] <= ours["observed_good_share"] <= ours["good_share_upper"]
                    ),
                    "forecast_due": due["forecast_due_count"],
                    "came_due": due["observed_due_count"],
                }


def second_file(tables: Inputs, nation: Nation) -> dict[str, float]:
    """The ten-year poor share with no work, from all the files over that from all but the newest."""
    today, year = Known.read(tables, CONDITION_COMPONENTS), tables.years[-2]
    shares = []
    for known in (today, today.at(year, LinkedRecords(tables).read(years=[year]))):
        poor = predict(fit_flows(known, SETTINGS, nation).flows, known.inventory, DO_NOTHING, [10]).classes[
            10, POOR
        ]
        area = known.inventory.deck_area_m2 * ~np.isnan(poor)
        shares.append(np.array([np.nanmean(poor), np.nan_to_num(poor) @ area / area.sum()]))
    return dict(zip(("second_file", "by_area"), shares[0] / shares[1], strict=True))


def left_out_in_turn(
    states: Mapping[str, Inputs], records: Mapping[str, Inputs]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The states' tests one year ahead, the longer records' tests, and the states' budgets."""
    known = [Known.read(tables, COMPONENTS) for tables in states.values()]
    scored = [each.state for each in known if len(each.inventory) >= FEWEST_BRIDGES and len(each.years) > 1]
    names = list(dict.fromkeys([*scored, *records]))
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        nations = dict(
            zip(names, pool.map(partial(fit_nation, known), ([name] for name in names)), strict=True)
        )
    short = [
        row | second_file(states[name], nations[name])
        for name in scored
        for row in scores_of(states[name], nations[name], [1])
    ]
    long = [
        row for name, tables in records.items() for row in scores_of(tables, nations[name], [2, 3, 5, 10])
    ]
    budgets = pd.DataFrame([budget_row(states[name], nations[name]) for name in scored], scored)
    return pd.DataFrame(short), pd.DataFrame(long), budgets


def trend_tests() -> Iterator[dict]:
    """The shares that the flows are held to, from each year since FHWA first counted good bridges."""
    counts = state_counts()
    names = np.array(sorted(set(counts["state"])))
    for condition, fold in product(CLASSES, range(FOLDS)):
        rates = fit_trend_rates(condition, counts[~counts["state"].isin(names[fold::FOLDS])])
        for name in names[fold::FOLDS]:
            own = counts[counts["state"] == name].set_index("year")
            count, total = own[f"{condition}_count"].dropna(), own["bridge_count"]
            share = count / total
            for year, horizon in product(count.index, (2, 3)):
                if year + horizon in count.index and total[year] >= FEWEST_BRIDGES:
                    seen, luck = (
                        published_changes(condition, own.loc[:year]),
                        luck_of(count[year], total[year]),
                    )
                    trend = Trend.of(condition, seen, year, float(luck), rates)
                    error = ndtri(0.95) * np.sqrt(trend.covariance()[horizon, horizon])
                    level = log_odds(count[year], total[year]) + trend.change[horizon]
                    low, expected, high = expit(level + error * np.array([-1, 0, 1]))
                    yield {
                        "share": condition,
                        "years": horizon,
                        "error": 100 * abs(expected - share[year + horizon]),
                        "no_change": 100 * abs(share[year] - share[year + horizon]),
                        "inside": float(low <= share[year + horizon] <= high),
                        "width": 100 * (high - low),
                    }


def national_level(nation: Nation) -> pd.DataFrame:
    """The rates' yearly percentages on the nation's mix of ratings and ages, which is NCHRP 713's pairs'."""
    rows = {}
    for index, component in enumerate(CONDITION_COMPONENTS):
        mix = published_transitions("culvert" if component == "culvert" else "bridge", component)
        age, found = age_term((mix["age_from"] + mix["age_to"]).to_numpy() / 2), []
        for event in (FALL, REPAIR):
            belief = national_belief(REGRESSIONS[event], Standing(), nation)
            terms = belief.to_terms[index] @ belief.estimates
            chances = expit(terms[mix["from_rating"]] + terms[EFFECTS][0] * age)
            found.append(100 * np.average(chances, weights=mix["pair_count"]))
        rows[component] = np.ravel([found, NATIONAL_CHANGES[component]], "F")
    return pd.DataFrame(rows, ["falls", "nation's falls", "repairs", "nation's rises"]).T


def targets(short: pd.DataFrame, long: pd.DataFrame, trends: pd.DataFrame) -> Iterator[Row]:
    ratio = short["score"] / short["no_change"]
    yield Row("One year: score over no change's", ratio.mean(), 0.95)
    yield Row("Share of states not ahead", (ratio >= 1).mean(), 1 / 6)
    for name in ("second_file", "by_area"):
        yield Row(f"Share of states moved 30%: {name}", ((short[name] - 1).abs() >= 0.3).mean(), 1 / 5)
    for (name, years), row in trends.iterrows():
        yield Row(f"{name}, {years} years: error over no change's", row["error"] / row["no_change"], 1)
        yield Row(f"{name}, {years} years: share outside", 1 - row["inside"], 0.2)
        yield Row(f"{name}, {years} years: width, points", row["width"], {"good": 10, "poor": 3.5}[name])
    # Files that are years apart hide the bridges that came due and were repaired.
    yearly = long[long.groupby("state")["origin"].transform("nunique") > 2] if len(long) else long
    for (state, years), rows in pd.concat([short.assign(state="All"), yearly]).groupby(["state", "years"]):
        due = rows["forecast_due"].sum() / rows["came_due"].sum()
        yield Row(f"{state}, {years} years: due, larger over smaller", max(due, 1 / due), 1.25)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--records", nargs="+", type=Path, default=[], metavar="PATH")
    arguments = parser.parse_args()
    with histories(arguments.paths) as states, histories(arguments.records) as records, threadpool_limits(1):
        short, long, budgets = left_out_in_turn(states, records)
    trends = pd.DataFrame(trend_tests()).groupby(["share", "years"]).mean()
    by_state = short.drop(columns=["origin", "years"]).groupby("state").mean()
    by_state.loc["mean"] = by_state.mean()
    tables = {
        "One year ahead": by_state,
        "Longer records: means over the origins": len(long)
        and long.groupby(["state", "years"]).agg(
            {"origin": "count"} | dict.fromkeys(long.columns[3:], "mean")
        ),
        "The trend, on FHWA's counts": trends,
        "Percent of deck area poor in ten years at past spending, and millions a year": budgets,
        f"The level of the rates from {shipped_nation().basis}": national_level(shipped_nation()),
    }
    for title, table in tables.items():
        if isinstance(table, pd.DataFrame):
            print(title, table.round(3).to_string(), sep="\n", end="\n\n")
    return int(not print_rows([*targets(short, long, trends), *budget_targets(budgets)]))


if __name__ == "__main__":
    sys.exit(main())

"""Refits on the files up to a past year, and scores the forecast against the files that followed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast import scores
from bridgelife_pipelines.forecast.baselines import DAMPED_TREND, baselines
from bridgelife_pipelines.forecast.dependence import CLASSES, POOR, is_in_class
from bridgelife_pipelines.forecast.facts import UNRATED, lowest_ratings, poor_components
from bridgelife_pipelines.forecast.flows import AS_MAINTAINED, DO_NOTHING, Flows
from bridgelife_pipelines.forecast.inventory import record_columns
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.outlook import maintained_variances, share_of
from bridgelife_pipelines.forecast.prediction import Prediction, predict
from bridgelife_pipelines.history.linked import LinkedRecords
from bridgelife_pipelines.settings.forecast import ForecastSettings

WHOLE_BRIDGE = "bridge"
Row = dict[str, Any]


def plan(years: Sequence[int], settings: ForecastSettings) -> dict[int, list[int]]:
    """The years to forecast from, each with the horizons at which there is a file to score against."""
    horizons = sorted(set(settings.backtest_horizons_years))
    origins: set[int] = set()
    for horizon in horizons:
        possible = [year for year in reversed(years) if year + horizon in years]
        origins.update(possible[: settings.backtest_origin_count])
    return {origin: [h for h in horizons if origin + h in years] for origin in sorted(origins)}


def origins(
    today: Known, files: LinkedRecords, settings: ForecastSettings, columns: Sequence[str]
) -> Iterator[tuple[Known, pd.DataFrame, list[int]]]:
    """For each year to test from: what was known, its records with these columns too, and its horizons."""
    for year, horizons in plan(today.years.tolist(), settings).items():
        if today.totals["rated_count"][year] > 0:
            records = files.read([*record_columns(today.components), *columns], [year])
            yield today.at(year, records), records, horizons


@dataclass(frozen=True)
class Backtest:
    """The flows that were fitted to what was `known` at an origin, and all that is known `today`.

    `later[horizon]` is `[bridge, component]`: the ratings in that later file, of all the `bridge_ids`.
    """

    flows: Flows
    known: Known
    today: Known
    later: Mapping[int, np.ndarray]

    def scores(self, survival: np.ndarray, probability: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Its rows of `backtest_scores` and `backtest_calibration`. `survival` is that of `baselines`."""
        horizons = sorted(self.later)
        predictions = {AS_MAINTAINED: predict(self.flows, self.known.inventory, AS_MAINTAINED, horizons)}
        predictions |= baselines(self.known, self.flows, survival, horizons)
        rows, bins = [], [pd.DataFrame()]
        for horizon, (method, prediction) in product(horizons, predictions.items()):
            if not (found := list(self._component_rows(prediction, horizon))):
                continue
            key = {"origin_year": self.known.year, "horizon_years": horizon, "method": method}
            whole, calibration = self._bridge_row(prediction, horizon, found)
            bins.append(pd.DataFrame(key | calibration))
            if method == AS_MAINTAINED:
                key["model"] = self.flows.model_name()
                whole |= self._intervals(prediction, horizon, whole, probability)
            rows += [key | row for row in ([whole] if method == DAMPED_TREND else [*found, whole])]
        return pd.DataFrame(rows), pd.concat(bins)

    def _outcome(self, horizon: int) -> np.ndarray:
        return self.later[horizon][self.known.inventory.bridge]

    def _component_rows(self, prediction: Prediction, horizon: int) -> Iterator[Row]:
        before, after = self.known.inventory.facts.ratings, self._outcome(horizon)
        for index, name in enumerate(CONDITION_COMPONENTS):
            chances = prediction.ratings[prediction.horizons.index(horizon), index]
            poor = chances[: HIGHEST_POOR_RATING + 1].sum(axis=0).round(6).clip(0, 1)
            if (is_scored := (before[:, index] != UNRATED) & (after[:, index] != UNRATED)).any():
                start, end = before[is_scored, index], after[is_scored, index]
                yield _poor_scores(poor[is_scored], start, end) | {
                    "component": name,
                    "ranked_probability_score": scores.ranked_probability_score(chances[:, is_scored], end),
                    **_shares(np.nanmean(poor, dtype=float), is_in_class(end, "poor").mean()),
                }

    def _bridge_row(self, prediction: Prediction, horizon: int, components: list[Row]) -> tuple[Row, dict]:
        """With its calibration. The shares are those of the whole later file."""
        before, after = (
            lowest_ratings(self.known.inventory.facts.ratings),
            lowest_ratings(self._outcome(horizon)),
        )
        is_scored = (before != UNRATED) & (after != UNRATED)
        poor, counted = prediction.classes[horizon, POOR, is_scored], lowest_ratings(self.later[horizon])
        counted = counted[
            self.today.counted_in(self.known.year + horizon, self.known.year) & (counted != UNRATED)
        ]
        good_share, poor_share = share_of(prediction, before != UNRATED, 0).mean[horizon]
        # In a network of culverts, the culverts' score stands in.
        spans = [row for row in components if row["component"] != "culvert"] or components
        row = _poor_scores(poor, before[is_scored], after[is_scored]) | {
            "component": WHOLE_BRIDGE,
            "ranked_probability_score": np.mean([row["ranked_probability_score"] for row in spans]),
            "forecast_good_share": good_share,
            "observed_good_share": is_in_class(counted, "good").mean(),
            **_shares(poor_share, is_in_class(counted, "poor").mean()),
        }
        return row, scores.calibration(poor, is_in_class(after[is_scored], "poor"))

    def _intervals(self, prediction: Prediction, horizon: int, row: Row, probability: float) -> Row:
        is_rated = ~np.isnan(prediction.sites[0, POOR])
        share = share_of(prediction, is_rated, maintained_variances(self.flows, prediction))
        found = {
            f"{name}_share_{end}": limits[horizon, position]
            for end, limits in zip(("lower", "upper"), share.interval(probability), strict=True)
            for position, name in enumerate(CLASSES)
        }
        is_covered = (
            found["poor_share_lower"] - 1e-9 <= row["observed_poor_share"] <= found["poor_share_upper"] + 1e-9
        )
        return found | {"is_covered": is_covered}

    def falling_due(self) -> Iterator[Row]:
        """Its rows of `needs_backtest`: those that do_nothing said would become poor, and those that did."""
        inventory, whole, year = self.known.inventory, self.today.panel, self.known.year
        chances = predict(self.flows, inventory, DO_NOTHING, [max(self.later)]).classes[:, POOR].astype(float)
        was_poor, area = poor_components(inventory.facts.ratings).any(axis=1), inventory.deck_area_m2
        shows_poor = poor_components(whole.facts.ratings).any(axis=1)
        is_new_life = (np.diff(whole.bridge, prepend=-1) == 0) & (np.diff(whole.life, prepend=0) > 0)
        for horizon in self.later:
            outcome, is_inside = self._outcome(horizon), (whole.year > year) & (whole.year <= year + horizon)
            is_seen_poor, is_renewed = (
                np.isin(inventory.bridge, whole.bridge[is_inside & event])
                for event in (shows_poor, is_new_life)
            )
            is_seen_poor |= poor_components(outcome).any(axis=1)
            is_due = is_seen_poor | is_renewed
            rows = ~was_poor & ~np.isnan(chances[horizon]) & (is_due | (outcome != UNRATED).any(axis=1))
            if rows.any():
                yield {
                    "origin_year": year,
                    "horizon_years": horizon,
                    "is_published_model": self.flows.is_national,
                    "bridge_count": rows.sum(),
                    "forecast_due_count": chances[horizon, rows].sum(),
                    "observed_due_count": is_due[rows].sum(),
                    "observed_poor_count": is_seen_poor[rows].sum(),
                    "forecast_due_deck_area_m2": chances[horizon, rows] @ area[rows],
                    "observed_due_deck_area_m2": is_due[rows] @ area[rows],
                    "backlog_count": was_poor.sum(),
                    "renewed_count": is_renewed.sum(),
                }


def _poor_scores(chances: np.ndarray, before: np.ndarray, after: np.ndarray) -> Row:
    """Of becoming poor, among those that were not."""
    at_risk = (
        chances[before > HIGHEST_POOR_RATING],
        after[before > HIGHEST_POOR_RATING] <= HIGHEST_POOR_RATING,
    )
    return {
        "bridge_count": len(chances),
        "brier_score": scores.brier_score(*at_risk),
        "auc": scores.area_under_curve(*at_risk),
    }


def _shares(forecast: float, observed: float) -> Row:
    return {
        "forecast_poor_share": forecast,
        "observed_poor_share": observed,
        "poor_share_error": forecast - observed,
    }


def baselines_that_win(score_rows: pd.DataFrame) -> list[str]:
    """A sentence for each horizon and measure in which a baseline's mean over the origins beats ours."""
    whole = score_rows[score_rows["component"] == WHOLE_BRIDGE]
    # The damped trend's bridge-level score is only no_change's.
    ranked = whole["ranked_probability_score"].where(whole["method"] != DAMPED_TREND)
    found = []
    for words, values, digits in (
        ("scores {}", ranked, 4),
        ("misses the poor share by {} points", 100 * whole["poor_share_error"].abs(), 2),
    ):
        means = values.groupby([whole["horizon_years"], whole["method"]]).mean().round(digits).unstack()
        for horizon, row in means.iterrows():
            if row.min() < row[AS_MAINTAINED]:
                best, ours = (f"{value:.{digits}f}" for value in (row.min(), row[AS_MAINTAINED]))
                lead = f"{row.idxmin()} {words.format(best)}, against {ours} for {AS_MAINTAINED}"
                found.append(f"At {horizon} years {lead}.")
    return found

"""The network's shares of good and poor bridges by year, with intervals that include shared errors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import betainc, betaincinv, logit

from bridgelife_pipelines.forecast.dependence import CLASSES, GOOD, POOR
from bridgelife_pipelines.forecast.facts import CONDITION
from bridgelife_pipelines.forecast.federal_limit import (
    OVER_LIMIT,
    chance_of_run,
    yearly_correlations,
    years_over_before,
)
from bridgelife_pipelines.forecast.flows import (
    AS_MAINTAINED,
    CROSSINGS,
    DO_NOTHING,
    EVENTS,
    FALL,
    LEVELS,
    Flows,
)
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.prediction import Prediction, predict
from bridgelife_pipelines.tables.history import WHOLE

_SHIFT = 0.2
_SAMPLE_SIZE = 150
_SMALLEST_SHARE = 1e-6


@dataclass(frozen=True)
class Share:
    """An uncertain share of the network: a Beta distribution with this mean and variance."""

    mean: np.ndarray
    variance: np.ndarray

    def _shapes(self) -> tuple[np.ndarray, np.ndarray]:
        mean = self.mean.clip(_SMALLEST_SHARE, 1 - _SMALLEST_SHARE)
        size = (mean * (1 - mean) / self.variance.clip(_SMALLEST_SHARE**2) - 1).clip(0.01)
        return mean * size, (1 - mean) * size

    def interval(self, probability: float) -> tuple[np.ndarray, np.ndarray]:
        """The central interval, widened where it would miss the mean of a very small network."""
        lower, upper = (
            np.where(self.variance > 0, betaincinv(*self._shapes(), (1 + side * probability) / 2), self.mean)
            for side in (-1, 1)
        )
        return np.minimum(lower, self.mean), np.maximum(upper, self.mean)

    def probability_above(self, limit: float | np.ndarray) -> np.ndarray:
        return np.where(self.variance > 0, 1 - betainc(*self._shapes(), limit), self.mean > limit)


def share_of(
    prediction: Prediction,
    rows: np.ndarray,
    shared_variance: np.ndarray | float,
    area: np.ndarray | None = None,
) -> Share:
    """`[horizon, class]`, of some bridges and their part of the growth; by count, unless an area is given.

    The variance is each bridge's own luck, plus an error in the log-odds that all of them share.
    """
    chances = prediction.sites[..., rows]
    weights = np.full(chances.shape[-1], 1 / chances.shape[-1]) if area is None else area / area.sum()
    mean = prediction.with_growth(chances @ weights, area is not None).clip(0, 1)
    return Share(mean, chances * (1 - chances) @ weights**2 + (mean * (1 - mean)) ** 2 * shared_variance)


def maintained_variances(flows: Flows, prediction: Prediction) -> np.ndarray:
    """`[horizon, class]`: the variance that all bridges share. It is the trend's, less their own luck."""
    alone = share_of(prediction, ~np.isnan(prediction.sites[0, POOR]), 0)
    luck = alone.variance / (alone.mean * (1 - alone.mean)).clip(_SMALLEST_SHARE) ** 2
    return (flows.trend_variances[: len(luck)] - luck).clip(0)


def _idle_variances(flows: Flows, inventory: Inventory, horizon: int) -> np.ndarray:
    """The same with no work, by the delta method: from the error in the falls, and their swings to come."""
    sample, weights = inventory.sample(_SAMPLE_SIZE)

    def log_odds(shift: float) -> np.ndarray:
        estimates = flows.estimates.copy()
        estimates[FALL, :, LEVELS] += shift
        classes = predict(replace(flows, estimates=estimates), sample, DO_NOTHING, [horizon]).classes
        return logit((classes @ weights / weights.sum()).clip(_SMALLEST_SHARE, 1 - _SMALLEST_SHARE))

    years, left = np.arange(horizon + 1).clip(1)[:, None], flows.wave_left
    # The variance of the mean of so many years' swings, over that of one.
    kept = (1 + left - 2 * left * (1 - left**years) / (years * (1 - left))) / (years * (1 - left))
    errors = np.median(flows.errors[FALL, CONDITION][:, CROSSINGS[FALL][::-1]], axis=0)
    return ((log_odds(_SHIFT) - log_odds(0)) / _SHIFT) ** 2 * (errors**2 + flows.fall_swing * kept)


def shared_variances(
    flows: Flows, inventory: Inventory, futures: Mapping[str, Prediction]
) -> dict[tuple[str, bool], np.ndarray]:
    """By future, and by whether the share is that of the whole network by count, or of a part."""
    idle = _idle_variances(flows, inventory, len(futures[DO_NOTHING].sites) - 1)
    whole = {DO_NOTHING: idle, AS_MAINTAINED: maintained_variances(flows, futures[AS_MAINTAINED])}
    # The trend holds only the whole in place. A part strays from it as far as the flows may err: in its
    # falls, and as much again in each kind of work.
    strays = {DO_NOTHING: idle, AS_MAINTAINED: len(EVENTS) * idle}
    return {
        (f, is_whole): whole[f] + (0 if is_whole else strays[f]) for f in whole for is_whole in (True, False)
    }


def _ends(by_count: Share, count: int, probability: float) -> tuple[np.ndarray, np.ndarray]:
    """Where none of the bridges may be in the class, and where all may: the interval is within one of it.

    A Beta distribution gives neither any chance, and in a small portfolio none is often the likeliest.
    """
    lower, upper = by_count.interval(probability)
    is_open = by_count.variance > 0
    return is_open & (lower * count < 1), is_open & ((1 - upper) * count < 1)


def _share_columns(
    share: Share, measure: str, future: str, probability: float, ends: tuple[np.ndarray, np.ndarray]
) -> dict[str, np.ndarray]:
    lower, upper = share.interval(probability)
    lower[ends[0]], upper[ends[1]] = 0, 1
    if future == DO_NOTHING:
        # With no work the network cannot improve on today.
        today = share.mean[0]
        lower[:, POOR] = np.clip(today[POOR], lower[:, POOR], share.mean[:, POOR])
        upper[:, GOOD] = np.clip(today[GOOD], share.mean[:, GOOD], upper[:, GOOD])
    figures = {"": share.mean, "_lower": lower, "_upper": upper}
    if measure == "deck_area_share":
        figures["_sd"] = np.sqrt(share.variance)
    return {
        f"{name}_{measure}{suffix}": values[:, position]
        for position, name in enumerate(CLASSES)
        for suffix, values in figures.items()
    }


@dataclass(frozen=True)
class NetworkOutlook:
    """`futures` are the inventory's, by future. `counts` holds the rows of `condition_history`."""

    flows: Flows
    inventory: Inventory
    futures: Mapping[str, Prediction]
    counts: pd.DataFrame
    last_horizon: int
    probability: float

    @property
    def year(self) -> int:
        return int(self.counts["year"].max())

    @cached_property
    def _of_whole_state(self) -> pd.DataFrame:
        """The `counts` that the federal limit is about."""
        return self.counts[self.counts["scope"] == WHOLE]

    @cached_property
    def shared(self) -> dict[tuple[str, bool], np.ndarray]:
        return shared_variances(self.flows, self.inventory, self.futures)

    def _federal_columns(self, future: str, share: Share, luck: np.ndarray) -> dict[str, np.ndarray]:
        over = share.probability_above(OVER_LIMIT)[:, POOR]
        variances = (each[:, POOR] for each in (luck, share.variance, self.shared[future, False]))
        correlations = yearly_correlations(*variances)
        if future == DO_NOTHING:
            # A network that is over the limit stays there.
            over, correlations = np.maximum(over, over[0]), np.ones(len(correlations))
        before = years_over_before(self._of_whole_state, self.year)
        return {
            "probability_over_federal_limit": over,
            "probability_three_years_over_limit": chance_of_run(over, correlations, before),
        }

    def _rows(self, future: str, system: str, is_member: np.ndarray, is_whole: bool) -> pd.DataFrame:
        """`is_whole` says that these are all of the state's rated bridges on the system."""
        prediction, area = self.futures[future], self.inventory.deck_area_m2[is_member]
        columns: dict[str, np.ndarray] = {}
        is_federal = is_whole and (self._of_whole_state["year"] == self.year).any()
        for measure, sizes in (("share", None), ("deck_area_share", area))[: 1 + area.any()]:
            shared = self.shared[future, is_whole and (system, measure) == ("all", "share")]
            share = share_of(prediction, is_member, shared, sizes)
            if measure == "share":
                ends = _ends(share, len(area), self.probability)
            columns |= _share_columns(share, measure, future, self.probability, ends)
            if is_federal and (system, measure) == ("nhs", "deck_area_share"):
                columns |= self._federal_columns(
                    future, share, share_of(prediction, is_member, 0, sizes).variance
                )
        horizons = np.arange(self.last_horizon + 1)
        return pd.DataFrame(columns)[: len(horizons)].assign(
            future=future,
            system=system,
            horizon_years=horizons,
            year=self.year + horizons,
            rated_count=len(area),
            interval_probability=self.probability,
        )

    def rows(self, is_chosen: np.ndarray | bool = True) -> pd.DataFrame:
        """Those of `network_outlook`, for all of the inventory or for some of it."""
        is_rated = ~np.isnan(self.futures[DO_NOTHING].sites[0, POOR])
        systems = {"all": is_rated, "nhs": is_rated & self.inventory.is_nhs}
        frames = [
            self._rows(future, system, is_on & is_chosen, np.array_equal(is_on, is_on & is_chosen))
            for future in self.futures
            for system, is_on in systems.items()
            if (is_on & is_chosen).any()
        ]
        return pd.concat(frames or [pd.DataFrame()])

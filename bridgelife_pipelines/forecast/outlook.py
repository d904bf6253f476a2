"""The network's shares of good and poor bridges by year, with intervals that include shared errors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc, betaincinv, logit

from bridgelife_pipelines.forecast.dependence import CLASSES, GOOD, POOR
from bridgelife_pipelines.forecast.federal_limit import (
    FEDERAL_POOR_LIMIT,
    chance_of_run,
    yearly_correlations,
    years_over_before,
)
from bridgelife_pipelines.forecast.forecaster import Forecaster
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.model import DO_NOTHING
from bridgelife_pipelines.forecast.prediction import Prediction
from bridgelife_pipelines.forecast.state import FittedState
from bridgelife_pipelines.forecast.swings import DIRECTIONS
from bridgelife_pipelines.settings.forecast import ForecastSettings

# The NHS, a portfolio, and the few large bridges that make up the deck area, can stray from the network as
# far as the network strays from its forecast. That multiplies the shared variance by this.
_PART = 2.0
_SHIFT = 0.2
_SAMPLE_SIZE = 1000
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


def share_of(chances: np.ndarray, sizes: np.ndarray, shared_variance: np.ndarray) -> Share:
    """From `[..., bridge]`: each bridge's own luck, plus an error in the logit that all of them share."""
    weights = sizes / sizes.sum(axis=-1, keepdims=True)
    mean = np.vecdot(chances, weights).clip(0, 1)
    luck = np.vecdot(chances * (1 - chances), weights**2)
    return Share(mean, luck + (mean * (1 - mean)) ** 2 * shared_variance)


def shared_variances(forecaster: Forecaster, inventory: Inventory, future: str, horizon: int) -> np.ndarray:
    """`[horizon, class]`: the variance of a share's logit that all its bridges have in common.

    For the chains it comes from their rates, by the delta method. A trend has its own record of errors.
    """
    sample = inventory.rated_sample(_SAMPLE_SIZE)
    if not len(sample):
        return np.zeros((horizon + 1, len(CLASSES)))

    def logits(each: Forecaster) -> np.ndarray:
        share = each.by_chains(sample, future, [horizon]).classes.mean(axis=-1, dtype=float)
        return logit(share.clip(_SMALLEST_SHARE, 1 - _SMALLEST_SHARE))

    fitted, horizons = logits(forecaster), np.arange(horizon + 1)
    variance = np.zeros_like(fitted)
    for direction in ["decline"] if future == DO_NOTHING else DIRECTIONS:
        slope = (logits(forecaster.shifted(direction, _SHIFT)) - fitted) / _SHIFT
        variance += slope**2 * np.transpose(
            [forecaster.swings[c, direction].variance(horizons) for c in CLASSES]
        )
    if forecaster.trends and future != DO_NOTHING:
        variance[:, POOR] = forecaster.trends.whole.variances(variance[:, POOR])
    return variance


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
    """By future, `classes` are a `Prediction`'s, and `shared` the `shared_variances`."""

    fitted: FittedState
    classes: dict[str, np.ndarray]
    shared: dict[str, np.ndarray]
    probability: float

    @classmethod
    def of(
        cls, fitted: FittedState, futures: Mapping[str, Prediction], settings: ForecastSettings
    ) -> "NetworkOutlook":
        last = max(settings.horizons_years)
        return cls(
            fitted,
            {future: each.classes[: last + 1] for future, each in futures.items()},
            {f: shared_variances(fitted.forecaster, fitted.inventory, f, last) for f in futures},
            settings.interval_probability,
        )

    def _federal_columns(self, future: str, share: Share, luck: np.ndarray) -> dict[str, np.ndarray]:
        over = share.probability_above(FEDERAL_POOR_LIMIT)[:, POOR]
        variances = (each[:, POOR] for each in (luck, share.variance, self.shared[future]))
        correlations = yearly_correlations(*variances)
        if future == DO_NOTHING:
            # A network that is over the limit stays there.
            over, correlations = np.maximum(over, over[0]), np.ones(len(correlations))
        before = years_over_before(self.fitted.census, self.fitted.year)
        return {
            "probability_over_federal_limit": over,
            "probability_three_years_over_limit": chance_of_run(over, correlations, before),
        }

    def _rows(self, future: str, system: str, is_member: np.ndarray, is_whole: bool) -> pd.DataFrame:
        """`is_whole` says that these are all of the state's rated bridges on the system."""
        chances, area = self.classes[future][..., is_member], self.fitted.inventory.deck_area_m2[is_member]
        columns: dict[str, np.ndarray] = {}
        for measure, sizes in (("share", np.ones(len(area))), ("deck_area_share", area)):
            if not sizes.any():
                continue
            part = 1 if is_whole and (system, measure) == ("all", "share") else _PART
            share = share_of(chances, sizes, part * self.shared[future])
            if measure == "share":
                ends = _ends(share, len(area), self.probability)
            columns |= _share_columns(share, measure, future, self.probability, ends)
            if is_whole and (system, measure) == ("nhs", "deck_area_share"):
                columns |= self._federal_columns(
                    future, share, share_of(chances, sizes, np.zeros(1)).variance
                )
        horizons = np.arange(len(chances))
        return pd.DataFrame(columns).assign(
            future=future,
            system=system,
            horizon_years=horizons,
            year=self.fitted.year + horizons,
            rated_count=len(area),
            interval_probability=self.probability,
        )

    def rows(self, is_chosen: np.ndarray | bool = True) -> pd.DataFrame:
        """Those of `network_outlook`, for all of the inventory or for some of it."""
        is_rated = ~np.isnan(self.classes[DO_NOTHING][0, POOR])
        systems = {"all": is_rated, "nhs": is_rated & self.fitted.inventory.is_nhs}
        frames = [
            self._rows(future, system, is_on & is_chosen, np.array_equal(is_on, is_on & is_chosen))
            for future in self.classes
            for system, is_on in systems.items()
            if (is_on & is_chosen).any()
        ]
        return pd.concat(frames or [pd.DataFrame()])

"""The network's shares of good and poor bridges by year, with intervals that include shared errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc, betaincinv, logit

from bridgelife_pipelines.forecast.dependence import CLASSES, GOOD, POOR
from bridgelife_pipelines.forecast.forecaster import Forecaster
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.model import DO_NOTHING
from bridgelife_pipelines.forecast.swings import DIRECTIONS

# 23 CFR 490.411: the most of a state's NHS deck area that may be poor.
FEDERAL_POOR_LIMIT = 0.10

# The NHS, and the few large bridges that make up the deck area, can stray from the network as far as the
# network strays from its forecast. That multiplies the shared variance by this.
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

    def probability_above(self, limit: float) -> np.ndarray:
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


def outlook(
    forecaster: Forecaster, inventory: Inventory, future: str, classes: np.ndarray, probability: float
) -> pd.DataFrame:
    """One future's rows of `network_outlook`, from its `Prediction.classes`."""
    shared = shared_variances(forecaster, inventory, future, len(classes) - 1)
    is_rated = ~np.isnan(classes[0, POOR])
    frames = []
    for system, is_member in (("all", is_rated), ("nhs", is_rated & inventory.is_nhs)):
        if not is_member.any():
            continue
        columns = {"system": system, "horizon_years": np.arange(len(classes)), "rated_count": is_member.sum()}
        chances, area = classes[..., is_member], inventory.deck_area_m2[is_member]
        for measure, sizes in (("share", np.ones(len(area))), ("deck_area_share", area)):
            if not sizes.any():
                continue
            share = share_of(chances, sizes, shared * (1 if (system, measure) == ("all", "share") else _PART))
            lower, upper = share.interval(probability)
            over_limit = share.probability_above(FEDERAL_POOR_LIMIT)[:, POOR]
            if future == DO_NOTHING:
                # With no work the network cannot improve on today.
                today = share.mean[0]
                lower[:, POOR] = np.clip(today[POOR], lower[:, POOR], share.mean[:, POOR])
                upper[:, GOOD] = np.clip(today[GOOD], share.mean[:, GOOD], upper[:, GOOD])
                over_limit = np.maximum(over_limit, today[POOR] > FEDERAL_POOR_LIMIT)
            for position, name in enumerate(CLASSES):
                for suffix, values in (("", share.mean), ("_lower", lower), ("_upper", upper)):
                    columns[f"{name}_{measure}{suffix}"] = values[:, position]
            if (system, measure) == ("nhs", "deck_area_share"):
                columns["probability_over_federal_limit"] = over_limit
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames or [pd.DataFrame()]).assign(future=future, interval_probability=probability)

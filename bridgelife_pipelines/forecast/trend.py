"""Where the network's own record, and the nation's, say that its poor share is going.

The share's log-odds are a level plus luck. In year t the level changes by

    n + a(t) + s(t)

where n is the nation's mean yearly change, a is the network's own departure from it, and s is that year's
swing. Half of a's variance lasts through the record, and half passes. Luck is which bridges happen to be
poor: among N bridges with a share p it has a variance of 1/(N·p·(1 − p)), and it wears off as they are
mended. All but n are normal, so the changes to come, given those seen, are normal too: this is Gaussian
process regression. In the years to come n and a both fade, since no trend lasts for ever.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, softmax

from bridgelife_pipelines.forecast.census import Census
from bridgelife_pipelines.published.nation import national_poor_shares
from bridgelife_pipelines.settings.forecast import LONGEST_HORIZON_YEARS

# A trend loses half of its strength in ten years.
_FADE = 0.5 ** (1 / 10)
_NATIONAL_YEARS = 10
# What a year leaves of luck: about a tenth of the poor bridges are mended or replaced in it.
LUCK_LEFT = 0.9
# The spreads of a and of s. The usual ones, which come first, are assumed: they let a state's share stray a
# sixth from the nation's path in five years. Either may be half or twice that.
_SPREADS = np.array(list(product((1, 0.5, 2), repeat=2))) * (0.025, 0.055)
# The usual spreads count as this many independent errors.
_PRIOR_ERRORS = 8
# Errors of forecasts up to so many years long are measured. They overlap, so it takes a few years to add one.
_LONGEST_ERROR_YEARS, _YEARS_PER_ERROR = 10, 2
# For each year ahead, the chains' own share counts as this many of today's poor bridges.
_CHAINS_WORTH = 0.25
_TRACE = 1e-9


class _Path(NamedTuple):
    """By horizon, from 0: the expected change in the log-odds, and its error's variance but for new luck."""

    change: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class Trend:
    """A path from today's poor bridges. Its methods take the chains' own figure for each horizon from 0.

    The fewer bridges are poor, or are not, the more today's share is luck and the chains are heeded.
    """

    poor_count: float
    rated_count: float
    path: _Path

    def _with_chains(self, own: np.ndarray, by_chains: np.ndarray) -> np.ndarray:
        worth = _CHAINS_WORTH * np.arange(len(by_chains))
        evidence = max(min(self.poor_count, self.rated_count - self.poor_count), 0)
        weight = np.divide(worth, worth + evidence, out=np.zeros(len(worth)), where=worth > 0)
        return (1 - weight) * own[: len(weight)] + weight * by_chains

    def shares(self, by_chains: np.ndarray) -> np.ndarray:
        today, by_chains = (
            logit(np.clip(s, _TRACE, 1 - _TRACE)) for s in (self.poor_count / self.rated_count, by_chains)
        )
        return expit(self._with_chains(today + self.path.change, by_chains))

    def variances(self, by_chains: np.ndarray) -> np.ndarray:
        """Of the shares' log-odds, but for the bridges' own luck."""
        return self._with_chains(self.path.variance, by_chains)


def _log_odds(poor: np.ndarray, rated: np.ndarray) -> np.ndarray:
    """With half a bridge added to each side, so that a county without a poor bridge has a value."""
    return np.log((poor + 0.5) / (rated - poor + 0.5))


def _national_change(year: int) -> float:
    """n, from the years up to this one."""
    log_odds = logit(national_poor_shares(year).to_numpy()[-_NATIONAL_YEARS - 1 :])
    return float(np.diff(log_odds).mean()) if len(log_odds) > 1 else 0.0


def _chance_variance(poor: np.ndarray, rated: np.ndarray) -> np.ndarray:
    """Of those log-odds."""
    return 1 / (poor + 0.5) + 1 / (rated - poor + 0.5)


class _Record(NamedTuple):
    """By file, and `luck` is a variance; but `changes` and `loss` are `[earlier file, later file]`.

    A change follows only the earlier file's bridges, so a file that takes in another owner's shows none.
    `loss` is the variance that it gains from the bridges that were not found again.
    """

    years: np.ndarray
    poor: np.ndarray
    rated: np.ndarray
    luck: np.ndarray
    changes: np.ndarray
    loss: np.ndarray


def _record_of(census: Census, sizes: np.ndarray | None = None) -> _Record:
    """Bridges of unequal size count as Kish's effective number of equal ones, (Σ size)² / Σ size²."""
    sizes = np.ones(census.is_rated.shape[1]) if sizes is None else sizes
    today = sizes[census.is_rated[-1]]
    counted = census.is_rated * (sizes * today.sum() / (today**2).sum()).astype(np.float32)
    poor, rated = ((counted @ each.T).astype(float) for each in (census.is_poor, census.is_rated))
    poor_then, rated_then = np.diag(poor)[:, None], np.diag(rated)[:, None]
    luck = _chance_variance(poor_then, rated_then)
    changes = _log_odds(poor, rated) - _log_odds(poor_then, rated_then)
    loss = luck * ((rated_then + 1) / (rated + 1) - 1)
    return _Record(census.years, np.diag(poor), np.diag(rated), luck[:, 0], changes, loss)


def _extend(record: _Record, last: int, horizon: int) -> _Path:
    """From the changes between consecutive files, up to the one at position `last`.

    The expected change is a mean over the spreads, each weighted by how likely it makes the changes seen. So
    a steady record is followed further than a jumpy one. The variance is that of the usual spreads.
    """
    years, spread = record.years[: last + 1], np.sqrt(record.luck[: last + 1])
    t, horizons = np.arange(years[0], years[-1] + horizon), np.arange(horizon + 1)
    departure, swing = _SPREADS.T[..., None, None]
    strength = _FADE ** (t - years[-1]).clip(0)
    lasting, passing = np.outer(strength, strength), _FADE ** np.abs(t[:, None] - t)
    yearly = departure**2 * (lasting + passing) / 2 + swing**2 * np.eye(len(t))
    luck = np.outer(spread, spread) * LUCK_LEFT ** np.abs(years[:, None] - years)

    # A row for each change seen, then for each horizon: the years that it spans, and the luck that it holds.
    starts, ends = (
        np.append(years[:-1], np.full(horizon + 1, years[-1])),
        np.append(years[1:], years[-1] + horizons),
    )
    spans, files = (starts[:, None] <= t) & (t < ends[:, None]), np.eye(len(years))
    holds = np.vstack([np.diff(files, axis=0), np.outer(LUCK_LEFT**horizons - 1, files[-1])])
    joint = spans @ yearly @ spans.T + holds @ luck @ holds.T

    precision = np.linalg.inv(joint[:, :last, :last] + np.diag(np.diag(record.loss, 1)[:last]))
    national, cross = _national_change(years[-1]), joint[:, :last, last:]
    surprise, gain = np.diag(record.changes, 1)[:last] - national * np.diff(years), precision @ cross
    weights = softmax((np.linalg.slogdet(precision)[1] - surprise @ precision @ surprise) / 2)
    return _Path(
        national * (1 - _FADE**horizons) / (1 - _FADE) + weights @ (surprise @ gain),
        np.diag(joint[0])[last:] - (gain[0] * cross[0]).sum(axis=0),
    )


def _error_scale(record: _Record) -> float:
    """What the variance must be multiplied by, to fit the errors that the trend made from earlier files.

    With z an error over its expected spread, it is (k₀ + k · mean z²) / (k₀ + k − 2) for k errors' worth of
    record. That is the variance of Student's t, so it is the larger for a short record.
    """
    years = record.years
    squares, is_tested = [], np.zeros(len(years), bool)
    for origin in range(len(years) - 1):
        later = np.flatnonzero((years > years[origin]) & (years <= years[origin] + _LONGEST_ERROR_YEARS))
        past, apart = _extend(record, origin, _LONGEST_ERROR_YEARS), years[later] - years[origin]
        new_luck = record.luck[origin] * (1 - LUCK_LEFT ** (2 * apart)) + record.loss[origin, later]
        errors = record.changes[origin, later] - past.change[apart]
        squares += list(errors**2 / (past.variance[apart] + new_luck))
        is_tested[later] = True
    count = min(is_tested.sum(), np.ptp(years) / _YEARS_PER_ERROR)
    return (_PRIOR_ERRORS + count * np.mean(squares or [0])) / (_PRIOR_ERRORS + count - 2)


def _trend_of(record: _Record, error_scale: float = 1.0) -> Trend:
    """From the last file."""
    change, variance = _extend(record, len(record.years) - 1, LONGEST_HORIZON_YEARS)
    return Trend(record.poor[-1], record.rated[-1], _Path(change, error_scale * variance))


@dataclass(frozen=True)
class Trends:
    """The dictionaries are keyed by whether the bridges are on the NHS, and lack what today's file lacks."""

    whole: Trend
    by_count: dict[bool, Trend]
    by_deck_area: dict[bool, Trend]


def fit_trends(census: Census) -> Trends:
    """Intervals rest on the whole network's variance, so only its past errors are measured."""
    whole, on_nhs = _record_of(census), census.latest(census.is_nhs)
    trends = Trends(_trend_of(whole, _error_scale(whole)), {}, {})
    for is_nhs in (True, False):
        part = census.of_bridges(on_nhs == is_nhs)
        if census.years[-1] in part.years:
            trends.by_count[is_nhs] = _trend_of(_record_of(part))
            if part.deck_area_m2[-1].any():
                area = part.latest(part.deck_area_m2).astype(float)
                trends.by_deck_area[is_nhs] = _trend_of(_record_of(part, area))
    return trends

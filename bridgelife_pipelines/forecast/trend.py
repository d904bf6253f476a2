"""Where the network's own record, and the nation's, say that its good and poor shares are going.

A share's log-odds are a level plus luck. In year t the level changes by

    following · n + a(t),    a(t) = left · a(t − 1) + a new shock

where n is the nation's mean yearly change, and a is the network's own wave. Luck is which bridges happen to
be in the class. Among N bridges with a share p its variance is a multiple of 1/(N·p·(1 − p)), and it wears
off. All are normal, but for one unknown scale in each network, so the changes to come follow Student's t:
a steady record gives a narrow interval, and a jumpy one a wide interval.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, gammaln, logit, ndtri, stdtrit

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.forecast.assumed import DRIFT_YEARS, LUCK_LEFT, MOST_TURNOVER
from bridgelife_pipelines.forecast.dependence import CLASSES
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.national import Nation, TrendRates
from bridgelife_pipelines.published.nation import national_shares, state_counts
from bridgelife_pipelines.settings.forecast import LONGEST_HORIZON_YEARS


class Changes(NamedTuple):
    """Of a share's log-odds, from the file of `start` to that of `end`."""

    start: np.ndarray
    end: np.ndarray
    change: np.ndarray
    drift: np.ndarray  # n, as it was known at the start, times the years.
    luck: np.ndarray  # 1/(N·p·(1 − p))


def log_odds(count: np.ndarray, total: np.ndarray) -> np.ndarray:
    """With half a bridge added to each side, so that a county without a poor bridge has a value."""
    return np.log((count + 0.5) / (total - count + 0.5))


def luck_of(count: np.ndarray, total: np.ndarray) -> np.ndarray:
    return 1 / (count + 0.5) + 1 / (total - count + 0.5)


@cache
def _drift(condition: str, year: int) -> float:
    """n, from the years up to this one."""
    seen = logit(national_shares(condition).loc[:year].to_numpy()[-DRIFT_YEARS - 1 :])
    return float(np.diff(seen).mean()) if len(seen) > 1 else 0.0


def _changes(condition: str, count: pd.Series, total: pd.Series, is_like_last: pd.Series) -> Changes:
    """From series by year."""
    years, (count, total) = (
        count.index.to_numpy(),
        (each.to_numpy(float, na_value=np.nan) for each in (count, total)),
    )
    drift = np.array([_drift(condition, year) for year in years[:-1]]) * np.diff(years)
    change = np.diff(log_odds(count, total))
    is_used = is_like_last.to_numpy()[1:] & ~np.isnan(change) & (total[1:] * total[:-1] > 0)
    return Changes(
        *(each[is_used] for each in (years[:-1], years[1:], change, drift, luck_of(count, total)[1:]))
    )


def _joined(*parts: Changes) -> Changes:
    return Changes(*map(np.concatenate, zip(*parts, strict=True)))


def published_changes(condition: str, counts: pd.DataFrame) -> Changes:
    """From one state's counts, by year. Before FHWA counted poor bridges, the deficient ones stand in."""
    total = counts["bridge_count"]
    is_like_last = np.log(total).diff().abs() < MOST_TURNOVER
    names = [f"{condition}_count", *(["structurally_deficient_count"] if condition == "poor" else [])]
    return _joined(*(_changes(condition, counts[name], total, is_like_last) for name in names))


def _earlier_counts(known: Known) -> pd.DataFrame:
    """FHWA's counts up to the first file, if that file holds the state's bridges as FHWA counted them."""
    counts = state_counts().query("state == @known.state").set_index("year").loc[: known.years[0]]
    first = known.totals.iloc[0]
    if known.years[0] not in counts.index:
        return counts[:0]
    last = counts.iloc[-1]
    poor = np.fmin(last["poor_count"], last["structurally_deficient_count"])
    is_same = np.allclose(
        [first["bridge_count"], first["poor_count"]], [last["bridge_count"], poor], rtol=[0.02, 0.2]
    )
    return counts if is_same else counts[:0]


def _covariance(changes: Changes, rates: TrendRates) -> np.ndarray:
    start, end = changes.start[:, None], changes.end[:, None]
    years = np.arange(start.min(), end.max())
    spans = (start <= years) & (years < end)
    of_waves = spans @ (rates.wave_spread**2 * rates.wave_left ** np.abs(years[:, None] - years)) @ spans.T
    of_luck = sum(
        sign * LUCK_LEFT ** np.abs(one - other.T)
        for sign, one, other in ((1, start, start), (1, end, end), (-1, start, end), (-1, end, start))
    )
    return of_waves + rates.luck * np.sqrt(np.outer(changes.luck, changes.luck)) * of_luck


@dataclass(frozen=True)
class Trend:
    """By horizon from 0: the expected change in the log-odds, and the scale matrix of its error."""

    change: np.ndarray
    scale: np.ndarray
    degrees_of_freedom: float
    luck: float  # That of today's share.

    @classmethod
    def of(cls, condition: str, seen: Changes, year: int, luck: float, rates: TrendRates) -> "Trend":
        """From the file of `year`."""
        horizons, count = np.arange(LONGEST_HORIZON_YEARS + 1), len(seen.change)
        start, drift = np.full(len(horizons), year), _drift(condition, year) * horizons
        ahead = Changes(start, start + horizons, 0 * drift, drift, np.full(len(horizons), luck))
        joint = _covariance(_joined(seen, ahead), rates)
        precision, cross = np.linalg.inv(joint[:count, :count]), joint[:count, count:]
        surprise, freedom = seen.change - rates.following * seen.drift, rates.degrees_of_freedom + count
        scale = (rates.degrees_of_freedom + surprise @ precision @ surprise) / freedom
        return cls(
            rates.following * drift + surprise @ precision @ cross,
            scale * (joint[count:, count:] - cross.T @ precision @ cross),
            freedom,
            luck,
        )

    def covariance(self, probability: float = 0.9) -> np.ndarray:
        """That of the normal errors which have the same central intervals."""
        level = (1 + probability) / 2
        return self.scale * (stdtrit(self.degrees_of_freedom, level) / ndtri(level)) ** 2


def trends_of(known: Known, nation: Nation) -> dict[str, Trend]:
    """By class."""
    totals, earlier, trends = known.totals, _earlier_counts(known), {}
    for condition in CLASSES:
        count, total = totals[f"{condition}_count"].fillna(0), totals["rated_count"].fillna(0)
        seen = _joined(
            published_changes(condition, earlier), _changes(condition, count, total, totals["is_like_last"])
        )
        luck = float(luck_of(count.iloc[-1], total.iloc[-1]))
        trends[condition] = Trend.of(condition, seen, known.year, luck, nation.trends[condition])
    return trends


def fit_trend_rates(condition: str, counts: pd.DataFrame) -> TrendRates:
    """By maximum likelihood, from rows of `state_counts`."""
    records = [published_changes(condition, own) for _, own in counts.set_index("year").groupby("state")]

    def rates_at(vector: np.ndarray) -> TrendRates:
        following, left, (spread, luck, freedom) = vector[0], expit(vector[1]), np.exp(vector[2:])
        return TrendRates(
            following=following, wave_spread=spread, wave_left=left, luck=luck, degrees_of_freedom=freedom
        )

    def misfit(vector: np.ndarray) -> float:
        rates, total = rates_at(vector), 0.0
        for seen in records:
            if count := len(seen.change):
                scale, freedom = _covariance(seen, rates), rates.degrees_of_freedom
                surprise = seen.change - rates.following * seen.drift
                distance = surprise @ np.linalg.solve(scale, surprise)
                total += gammaln(freedom / 2) - gammaln((freedom + count) / 2) + count / 2 * np.log(freedom)
                total += np.linalg.slogdet(scale)[1] / 2 + (freedom + count) / 2 * np.log1p(
                    distance / freedom
                )
        return total

    found = minimize(misfit, [1, 0, -3, 0, 1], method="L-BFGS-B", tol=1e-8)
    if not found.success:
        raise BridgeLifeError(f"the fit of the {condition} share's trend did not converge: {found.message}")
    return rates_at(found.x)

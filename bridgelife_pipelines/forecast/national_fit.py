"""Fits the national rates, and how far the states and their years lie from them, to any states' files."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import logit

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.forecast import assumed
from bridgelife_pipelines.forecast.dependence import CLASSES, is_in_class
from bridgelife_pipelines.forecast.facts import lowest_ratings
from bridgelife_pipelines.forecast.flows import CROSSINGS, FALL
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.logistic import Quadratic, solve
from bridgelife_pipelines.forecast.national import Coefficients, Nation
from bridgelife_pipelines.forecast.observing import Observed
from bridgelife_pipelines.forecast.regressions import REGRESSIONS, Regression, Standing
from bridgelife_pipelines.forecast.trend import fit_trend_rates
from bridgelife_pipelines.published.nation import state_counts
from bridgelife_pipelines.settings.forecast import ForecastSettings

# The differences between states outweigh the sampling error of so many of one state's pairs.
_MOST_PAIRS = 20_000
# The coefficients and the spreads are fitted in turn, so many times.
_TURNS = 2


def _fit(
    regression: Regression, states: Sequence[Observed], means: Mapping[str, np.ndarray], lasting: float
) -> Coefficients:
    """Spreads are searched for as logarithms, one for each kind."""
    kinds, position = np.unique(list(regression.kinds.values()), return_inverse=True)
    trials = [state.trials(regression, regression.to_terms(state.standing(means))) for state in states]
    is_level = np.isin(kinds[position], ["intercept", "slope"])
    prior = np.where(is_level, assumed.NATIONAL_LEVEL_SD, assumed.NATIONAL_SD) ** 2
    usual = np.full(len(kinds), np.log(assumed.USUAL_SPREAD))

    def by_state(estimates: np.ndarray) -> list[Quadratic]:
        return [each.by_year(estimates, state.years) for each, state in zip(trials, states, strict=True)]

    def posterior(estimates: np.ndarray, near: list[Quadratic], spreads: np.ndarray) -> Quadratic:
        variances = np.exp(2 * spreads[position])
        totals = [
            years.blurred((1 - lasting) * variances / state.gaps[:, None]).total(state.weights(state.years))
            for years, state in zip(near, states, strict=True)
        ]
        nation = Quadratic(*map(np.array, zip(*totals, strict=True))).blurred(lasting * variances)
        return nation.total(np.ones(len(states))).with_prior(-estimates, prior)

    def misfit(spreads: np.ndarray, estimates: np.ndarray, near: list[Quadratic]) -> np.ndarray:
        surprise = (spreads - usual) / assumed.SPREAD_ERROR
        return surprise @ surprise / 2 - posterior(estimates, near, spreads).log_integral

    def solved(start: np.ndarray, spreads: np.ndarray) -> np.ndarray:
        found = solve(lambda each: posterior(each, by_state(each), spreads), start)
        if not found.has_converged:
            raise BridgeLifeError(f"the national {regression.name} did not converge")
        return found.estimates

    estimates, spreads = solved(logit(assumed.PLAIN_REPAIR) * (kinds[position] == "intercept"), usual), usual
    for _ in range(_TURNS):
        found = minimize(misfit, spreads, (estimates, by_state(estimates)), method="L-BFGS-B", tol=1e-5)
        if not found.success:
            raise BridgeLifeError(f"the spreads of the national {regression.name} did not converge")
        estimates, spreads = solved(estimates, found.x), found.x
    return Coefficients(
        estimates=dict(zip(regression.kinds, estimates.round(4), strict=True)),
        spreads=dict(zip(kinds, np.exp(spreads).round(4), strict=True)),
    )


def _swing_variance(condition: str, states: Sequence[Observed], counts: pd.DataFrame) -> float:
    """Of the logarithm of one year's rate of entering a class, or of leaving it.

    A state's count of N changes by the difference of two such flows, each of about q·N. The files give q.
    So the change has the variance 2·q·N of luck, plus 2·(q·N)² times the one wanted.
    """
    left, years = np.zeros(2)
    for pairs in (state.pairs for state in states):
        before, after = (
            is_in_class(lowest_ratings(r), condition) for r in (pairs.facts.ratings, pairs.later_ratings)
        )
        left, years = left + (before & ~after).sum(), years + pairs.steps[before].sum()
    by_year = counts.pivot(index="year", columns="state")
    count, total = by_year[f"{condition}_count"], by_year["bridge_count"]
    change = ((count / total).diff() * total).where(np.log(total).diff().abs() < assumed.MOST_TURNOVER)
    flow = left / years * count
    # Small states' ratios are mostly luck, so each counts by its flow.
    return float(np.nansum(change**2 / flow - 2) / np.nansum(2 * flow[change.notna()]))


def _lasting_share(
    states: Sequence[Observed], means: Mapping[str, np.ndarray], counts: pd.DataFrame
) -> float:
    """Two files mix how states differ for good with how years differ. FHWA's counts give the second."""
    falls = REGRESSIONS[FALL]
    variances = _fit(falls, states, means, 0.5).variances(falls.kinds)
    crossings = falls.to_terms(Standing())[:, CROSSINGS[FALL]]
    swing = np.mean([_swing_variance(condition, states, counts) for condition in CLASSES])
    return float(np.clip(1 - swing / np.mean(crossings**2 @ variances), *assumed.LASTING_LIMITS))


def fit_nation(states: Iterable[Known], left_out: Collection[str] = ()) -> Nation:
    """From states that are read with all COMPONENTS. Those left out play no part, even by FHWA's counts."""
    half_life = ForecastSettings().half_life_years
    candidates = (Observed(state, half_life, _MOST_PAIRS) for state in states if state.state not in left_out)
    observed = [each for each in candidates if len(each.pairs)]
    for regression in REGRESSIONS:
        if not any(each.pair_count(regression) for each in observed):
            raise BridgeLifeError(f"the {regression.name} needs a state with two files that rate it")
    means = {}
    for name in observed[0].tallies:
        total, weight = map(sum, zip(*(each.tallies[name] for each in observed), strict=True))
        means[name] = total / np.maximum(weight, 1e-9)
    counts = state_counts()[~state_counts()["state"].isin(left_out)]
    lasting = round(_lasting_share(observed, means, counts), 4)
    return Nation(
        lasting_share=lasting,
        years={each.known.state: each.known.years.tolist() for each in observed},
        pair_count=sum(len(each.pairs) for each in observed),
        regressions={each.name: _fit(each, observed, means, lasting) for each in REGRESSIONS},
        means={name: each.round(5).tolist() for name, each in means.items()},
        trends={name: fit_trend_rates(name, counts) for name in CLASSES},
    )

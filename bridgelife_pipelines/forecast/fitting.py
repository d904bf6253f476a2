"""Fits a state's flows: the national rates, moved as far as its own record calls for.

In a year's file, each coefficient is

    the nation's + the state's lasting difference + that year's swing

Both are normal, with the variances in `national`. So one year, however many bridges it has, moves a state
only part of the way. Some states are far steadier than others, so the size of the swings is fitted too.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from bridgelife_pipelines.forecast.assumed import NATIONAL_WEIGHTS, SPREAD_ERROR
from bridgelife_pipelines.forecast.balancing import Belief, balanced
from bridgelife_pipelines.forecast.flows import BRIDGE, EVENTS, FALL, LEVELS, SUBJECTS, TERMS, Flows
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.logistic import Quadratic, solve
from bridgelife_pipelines.forecast.national import Nation
from bridgelife_pipelines.forecast.observing import Observed
from bridgelife_pipelines.forecast.paths import normalized
from bridgelife_pipelines.forecast.regressions import REGRESSIONS, Regression, Standing
from bridgelife_pipelines.forecast.trend import trends_of
from bridgelife_pipelines.settings.forecast import ForecastSettings

# More pairs would add little, since the years' swings outweigh their sampling error.
_MOST_PAIRS = 60_000
# The logarithms of the factors on the spread of the swings, among which a state's record chooses.
_LOG_SCALES = np.linspace(-2.5, 1, 6)


class FlowsFit(NamedTuple):
    """`unconverged` names each search that reached its limit of iterations."""

    flows: Flows
    unconverged: list[str]


def national_belief(regression: Regression, standing: Standing, nation: Nation) -> Belief:
    national = nation.regressions[regression.name]
    mean = np.array([national.estimates[name] for name in regression.kinds])
    variances = national.variances(regression.kinds)
    lasting = nation.lasting_share * variances
    return Belief(mean, np.diag(lasting), variances - lasting, 0 * mean, regression.to_terms(standing))


def _adjusted(prior: Belief, regression: Regression, observed: Observed) -> tuple[Belief, bool]:
    """With whether the search converged."""
    trials, years, gaps = observed.trials(regression, prior.to_terms), observed.years, observed.gaps
    weights = observed.weights(years) / observed.weights(years).max()

    def posterior(estimates: np.ndarray, by_year: Quadratic, swings: np.ndarray) -> Quadratic:
        # A file that comes after a gap holds the mean of several years' swings.
        evidence = by_year.blurred(swings / gaps[:, None]).total(weights)
        return evidence.with_prior(prior.estimates - estimates, prior.covariance.diagonal())

    swings = prior.swings
    found = solve(lambda each: posterior(each, trials.by_year(each, years), swings), prior.estimates)
    if len(years) > 1:
        by_year = trials.by_year(found.estimates, years)
        support = [
            posterior(found.estimates, by_year, swings * np.exp(2 * s)).log_integral for s in _LOG_SCALES
        ]
        swings = swings * np.exp(2 * softmax(support - (_LOG_SCALES / SPREAD_ERROR) ** 2 / 2) @ _LOG_SCALES)
        found = solve(lambda each: posterior(each, trials.by_year(each, years), swings), found.estimates)
    belief = prior._replace(estimates=found.estimates, covariance=found.covariance, swings=swings)
    return belief, found.has_converged


def _by_subject(beliefs: list[Belief]) -> dict[str, np.ndarray]:
    """The fields of `Flows` that follow from the beliefs, which are in the order of REGRESSIONS."""
    shape = len(EVENTS), len(SUBJECTS), len(TERMS)
    estimates, waves, covariance = np.zeros(shape), np.zeros(shape), np.zeros((*shape, len(TERMS)))
    for (event, subjects), belief in zip(REGRESSIONS, beliefs, strict=True):
        estimates[event, subjects] = belief.to_terms @ belief.estimates
        waves[event, subjects] = belief.to_terms @ belief.wave
        covariance[event, subjects] = belief.to_terms @ belief.covariance @ belief.to_terms.mT
    # Of the falls from 5 to 8 together, which make up most of a life.
    usual_fall = beliefs[FALL].to_terms[:, 5:9].mean(axis=(0, 1))
    return {
        "estimates": estimates,
        "errors": np.sqrt(np.einsum("estt->est", covariance)),
        "waves": waves[..., LEVELS],
        "fall_covariance": covariance[FALL, :BRIDGE],
        "fall_swing": usual_fall**2 @ beliefs[FALL].swings,
    }


def fit_flows(known: Known, settings: ForecastSettings, nation: Nation) -> FlowsFit:
    observed = Observed(known, settings.half_life_years, _MOST_PAIRS)
    standing, beliefs, has_history = observed.standing(nation.means), [], np.zeros(len(SUBJECTS), bool)
    converged = {f"paths of the {SUBJECTS[key]}": each.has_converged for key, each in observed.paths.items()}
    for regression in REGRESSIONS:
        belief = national_belief(regression, standing, nation)
        if observed.pair_count(regression) >= settings.min_pairs_for_state_chain:
            has_history[list(regression.subjects)] = True
            belief, converged[regression.name] = _adjusted(belief, regression, observed)
        beliefs.append(belief)

    means = {
        name: own.toward(nation.means[name], NATIONAL_WEIGHTS[name])
        for name, own in observed.tallies.items()
        if name not in Standing._fields
    }
    trends = trends_of(known, nation)
    variances = [each.covariance(settings.interval_probability).diagonal() for each in trends.values()]
    rest: dict[str, np.ndarray] = means | {
        **{name: normalized(means[name]) for name in ("landings", "new_ratings")},
        "togetherness": means["togetherness"].clip(0, 1),
        "growth": means["growth"].clip(0),
        "wave_left": np.array(np.mean([each.wave_left for each in nation.trends.values()])),
        "usual_age": np.array(observed.usual_age),
        "usual_traits": observed.usual_traits.astype(float),
        "has_history": has_history[:BRIDGE],
        "trend_variances": np.transpose(variances).clip(0),
    }

    def flows_of(deciding: list[Belief]) -> Flows:
        return Flows(**_by_subject([*deciding, *beliefs[len(EVENTS) :]]), **rest)

    deciding, converged["balance with the trend"] = balanced(
        beliefs[: len(EVENTS)], flows_of, known.inventory, trends
    )
    return FlowsFit(flows_of(deciding), [name for name, has in converged.items() if not has])

"""Fits a component's chain to the state's pairs, falling back in steps when they are few."""

from collections.abc import Sequence

import numpy as np

from bridgelife_pipelines.components import RATING_COUNT
from bridgelife_pipelines.forecast import terms
from bridgelife_pipelines.forecast.facts import FELL, ROSE, UNSEEN, Facts
from bridgelife_pipelines.forecast.logistic import fit_logistic
from bridgelife_pipelines.forecast.model import (
    COVARIATE_CHAIN,
    PUBLISHED_CHAIN,
    SPAN_COMPONENTS,
    STATE_CHAIN,
    ComponentModel,
    Reference,
)
from bridgelife_pipelines.forecast.panel import Pairs, Panel, recency_weights
from bridgelife_pipelines.forecast.paths import expected_steps, plain_matrices
from bridgelife_pipelines.forecast.prior import (
    EVENTS,
    RISE,
    Step,
    normalised,
    prior_step,
    published_step,
)
from bridgelife_pipelines.forecast.sharing import shared
from bridgelife_pipelines.markov.chain import BAND_COUNT, band_of
from bridgelife_pipelines.settings.forecast import ForecastSettings

# Beyond this many changed pairs, and as many unchanged, the regressions take a weighted sample.
_SAMPLE_SIZE = 15_000
# A rating that a pair is expected to visit for less than this many years is left out.
_SHORTEST_VISIT_YEARS = 0.002
# Each row of a landing matrix is shrunk toward the prior's by this many events. Work gets few: where the
# files have no years of construction, a repair may be a new deck. Steep falls get more, so that one accident
# or typing error does not become the fate of a whole rating.
_PRIOR_LANDINGS = np.array([0.5, 0.5, 2.0, 20.0])[:, None, None]
# Time in rating is fitted only if this many pairs start after a change that was itself seen.
_FEWEST_SEEN_SPELLS = 100


def fit_components(
    panel: Panel, components: Sequence[str], settings: ForecastSettings
) -> list[ComponentModel]:
    """The chains of the panel's first columns, which are those components."""
    models = [_fit_component(panel, index, component, settings) for index, component in enumerate(components)]
    return [*shared(models[: len(SPAN_COMPONENTS)]), *models[len(SPAN_COMPONENTS) :]]


def _fit_component(panel: Panel, index: int, component: str, settings: ForecastSettings) -> ComponentModel:
    """The chain of the component in column `index` of the panel."""
    pairs = panel.pairs(index)
    if len(pairs) < settings.min_pairs_for_state_chain:
        reason = (
            f"{len(pairs)} inspection pairs are fewer than {settings.min_pairs_for_state_chain}, so "
            "deterioration follows NCHRP 713's national tables, and as_maintained starts from assumed rates "
            f"of work: each year {settings.assumed_repair_probability:.1%} of poor components are repaired "
            f"and {settings.assumed_renewal_probability:.1%} rebuilt."
        )
        return ComponentModel(PUBLISHED_CHAIN, reason, published_step(component, settings))
    change_count = pairs.is_change.sum()
    has_covariates = change_count >= settings.min_changes_for_covariates
    reason = (
        f"{len(pairs)} inspection pairs hold {change_count} changes, and covariates need "
        f"{settings.min_changes_for_covariates}. The state's rates are shrunk toward the published and "
        "assumed ones."
    )
    prior = prior_step(component, settings)
    weights = recency_weights(pairs.year, settings.half_life_years)
    plain = plain_matrices(pairs, weights, prior.matrices())

    pairs, weights = _sample(pairs, weights)
    facts = panel.facts.take(pairs.row)
    reference = _reference(panel, index, pairs, weights, facts)
    steps, kind = expected_steps(pairs, plain)
    moves = _moves_by_event(steps)
    landed = np.einsum("k,ekij->eij", np.bincount(kind, weights), moves)
    step = Step(prior.log_odds, normalised(landed + _PRIOR_LANDINGS * prior.landing))

    # A row is the time that a pair spent in one rating.
    pair, rating = np.nonzero((steps.sum(axis=-1) > _SHORTEST_VISIT_YEARS)[kind])
    cell, weight = kind[pair] * RATING_COUNT + rating, weights[pair]
    events, trials = (
        counts.reshape(len(EVENTS), -1).take(cell, axis=1) * weight
        for counts in _events_and_trials(steps, moves)
    )
    design, age = _design(facts.take(pair), index, pairs.steps[pair], rating, reference)
    is_fitted = _fitted_terms(design, facts, index, has_covariates)
    design = design[is_fitted]

    estimates, information = np.zeros((len(EVENTS), len(terms.TERMS))), []
    offsets = step.log_odds.reshape(len(EVENTS), -1).take(rating * BAND_COUNT + band_of(age), axis=1)
    for event, offset in enumerate(offsets):
        prior_sd = terms.prior_sd(event)[is_fitted]
        rows = np.flatnonzero(np.isfinite(offset) & (trials[event] > 0))
        estimates[event, is_fitted], each = fit_logistic(
            design.take(rows, axis=1), offset[rows], events[event][rows], trials[event][rows], prior_sd
        )
        information.append(each)
    name = COVARIATE_CHAIN if has_covariates else STATE_CHAIN
    return ComponentModel(name, reason, step, reference, estimates, is_fitted, np.array(information))


def _sample(pairs: Pairs, weights: np.ndarray) -> tuple[Pairs, np.ndarray]:
    """A systematic sample in proportion to weight, reweighted so that totals keep their expectation."""
    chance = np.ones(len(pairs))
    for is_member in (pairs.is_change, ~pairs.is_change):
        if is_member.sum() > _SAMPLE_SIZE:
            chance[is_member] = (weights[is_member] * _SAMPLE_SIZE / weights[is_member].sum()).clip(max=1)
    # In this order the sample keeps the number of each kind of pair, and with it the plain rates.
    kind = (pairs.is_renewal * RATING_COUNT + pairs.from_rating) * RATING_COUNT + pairs.to_rating
    order = np.argsort(kind.astype(np.int16), kind="stable")
    kept = np.sort(order[np.diff(np.floor(0.5 + chance[order].cumsum()), prepend=0) > 0])
    return pairs.take(kept), weights[kept] / chance[kept]


def _reference(panel: Panel, index: int, pairs: Pairs, weights: np.ndarray, facts: Facts) -> Reference:
    def mean(values: np.ndarray, default: float) -> float:
        is_known = ~np.isnan(values)
        return float(np.average(values[is_known], weights=weights[is_known])) if is_known.any() else default

    before, after = (terms.other_ratings(f, index)[0] for f in (facts, panel.facts.take(pairs.row + 1)))
    root_weight = np.sqrt(weights) * (~np.isnan(after - before) & ~pairs.is_renewal)
    causes = np.array([pairs.steps, pairs.to_rating - pairs.from_rating]) * root_weight
    drift, pull = np.linalg.lstsq(causes.T, np.nan_to_num(after - before) * root_weight)[0]
    return Reference(
        mean(facts.age, Reference.age),
        np.array([mean(trait, 0) for trait in facts.traits.T], np.float32),
        int((facts.years_in_rating[:, index] + pairs.steps - 1).max()),
        float(drift),
        float(np.clip(pull, 0, 1)),
    )


def _moves_by_event(steps: np.ndarray) -> np.ndarray:
    """`[event, kind, from, to]`, where a fall is by one rating."""
    kept, renewed = np.split(steps, 2, axis=-1)
    return np.array([renewed, kept * (RISE > 0), kept * (RISE == -1), kept * (RISE < -1)])


def _events_and_trials(steps: np.ndarray, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both `[event, kind, rating]`. Each event is tried only in the years that the ones before leave."""
    renewals, repairs, slips, steep_falls = moves.sum(axis=-1)
    years, falls = steps.sum(axis=-1), slips + steep_falls
    trials = np.array([years, years - renewals, years - renewals - repairs, falls])
    return np.array([renewals, repairs, falls, steep_falls]), trials


def _design(
    facts: Facts, index: int, steps: np.ndarray, rating: np.ndarray, reference: Reference
) -> tuple[np.ndarray, np.ndarray]:
    """`[term, row]`, and each row's age.

    Terms that change with time are averaged over the whole pair. The time at which a rating was left
    would be more exact, but it would give the outcome away.
    """
    start = facts.ratings[:, index]
    midway = (steps - 1) / 2
    age = reference.known_age(facts.age) + midway
    other_mean, other_poor = terms.other_ratings(facts, index)
    other_mean = np.where(np.isnan(other_mean), start, other_mean)
    other_mean += reference.drift * midway + reference.pull * (rating - start)
    changing = np.array([*terms.age_values(age), other_mean - terms.USUAL_RATING, other_poor], np.float32)

    is_start = rating == start
    move = np.select([is_start, rating < start], [facts.last_move[:, index], FELL], ROSE)
    first = np.where(is_start, facts.years_in_rating[:, index], 0).clip(0, terms.LONGEST_SPELL_YEARS)
    length = np.where(is_start, steps, np.maximum(steps // 2, 1))
    years = np.arange(terms.LONGEST_SPELL_YEARS + steps.max()).clip(0, terms.LONGEST_SPELL_YEARS)
    values = terms.spell_values(reference.longest_spell_years)[:, :, years]
    running = np.pad(values.cumsum(axis=-1), [(0, 0), (0, 0), (1, 0)])
    cell, running = move * np.intp(running.shape[-1]) + first, running.reshape(len(running), -1)
    spell = (running.take(cell + length, axis=1) - running.take(cell, axis=1)) / length

    groups = [
        terms.RATING_VALUES.astype(np.float32).take(rating, axis=1),
        changing,
        changing * terms.RATING_SLOPES.astype(np.float32).take(rating, axis=1),
        reference.trait_values(facts.traits),
        spell,
    ]
    return np.vstack(groups, dtype=np.float32), age


def _fitted_terms(design: np.ndarray, facts: Facts, index: int, has_covariates: bool) -> np.ndarray:
    """Which terms the data can speak to."""
    is_fitted = (np.ptp(design, axis=1) > 1e-4) & has_covariates
    has_age = (~np.isnan(facts.age)).any()
    has_others = (~np.isnan(terms.other_ratings(facts, index)[0])).mean() > 0.5
    for group in (terms.CHANGING_TERMS, terms.BY_RATING_TERMS):
        is_fitted[terms.positions(group)] &= [has_age if "age" in name else has_others for name in group]
    is_fitted[terms.positions(terms.SPELL_TERMS)] &= (
        facts.last_move[:, index] != UNSEEN
    ).sum() >= _FEWEST_SEEN_SPELLS
    is_fitted[terms.positions(terms.RATING_TERMS)] = True
    return is_fitted

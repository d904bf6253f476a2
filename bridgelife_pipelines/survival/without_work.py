"""The default designs: the life of a new component under the forecast's falls, and each family's model of it.

Work hides the ends of lives, because it goes to the components most at risk. The flows tell falls from work,
so a new component that is rolled forward with no work gives the life that nobody interferes with.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import COMPONENTS, highest_rating, rating_column
from bridgelife_pipelines.forecast.facts import RECONSTRUCTED, TRAITS, traits_of
from bridgelife_pipelines.forecast.flows import DO_NOTHING, FALL, LEVELS, TERMS, Flows
from bridgelife_pipelines.forecast.rolling import Batch, roll
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.markov.chain import HORIZON_YEARS, LAST_AGE
from bridgelife_pipelines.settings.survival import SurvivalSettings
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.covariates import covariate_values, medians
from bridgelife_pipelines.survival.fitting import Fit, fit
from bridgelife_pipelines.survival.lifetimes import Lifetimes
from bridgelife_pipelines.survival.model import LifeModel
from bridgelife_pipelines.tables.survival import RECORD_COVARIATES

_AGES = np.arange(HORIZON_YEARS + 1.0)
_CELL_YEARS = 2
# Slopes are found by moving a coefficient of the flows, which are rolled in single precision, or of a family.
_FLOW_NUDGE, _FAMILY_NUDGE = 0.01, 1e-6
# The flows learn from falls at every rating, so this many lives that go on stand in for one that ended.
_LIVES_PER_END = 3
# A new bridge is built as this share of the state's, the youngest, were.
_YOUNG_SHARE = 0.25


def _survival(
    flows: Flows, component: str, threshold: int, traits: Floats | None = None
) -> tuple[Floats, Floats]:
    """S at `_AGES`, of the components that are above the threshold when new; and its slope in each term."""
    column = np.full(1 + len(TERMS), COMPONENTS.index(component))
    new = Batch.new(flows, column, is_first_built=True)
    estimates = flows.estimates[:, column] + _FLOW_NUDGE * np.eye(len(column), len(TERMS), -1)
    # Each set of coefficients is rolled as a component of its own. A wave is no part of a typical life.
    nudged = replace(
        flows, estimates=estimates, waves=0 * estimates[..., LEVELS], landings=flows.landings[:, column]
    )
    new = new._replace(
        columns=np.arange(len(column)), traits=new.traits if traits is None else traits[:, None]
    )
    above = roll(nudged, new, DO_NOTHING, len(_AGES)).chances[..., threshold + 1 :, 0].sum(axis=-1)
    curves = np.array(
        [np.interp(_AGES, flows.new_age + _AGES, each / max(each[0], 1e-20)) for each in above.T]
    )
    return curves[0], (curves[1:] - curves[0]) / _FLOW_NUDGE


def _ends(survival: Floats) -> Floats:
    """The share that ends in each cell of ages, and last the share that outlives them all."""
    return -np.diff(survival[..., ::_CELL_YEARS], append=0)


def _as_lifetimes(survival: Floats, size: float, stretch: float = 1.0) -> Lifetimes:
    """So many lives that were followed from new, and ended as S says."""
    ages = _AGES[::_CELL_YEARS] * stretch
    return Lifetimes.of(ages, np.append(ages[1:], np.inf), weights=size * _ends(survival).clip(0))


@dataclass(frozen=True, eq=False)
class Curve:
    """S for a bridge with the `typical` covariates, and the covariates' effects on the log of its life.

    `slopes` and `effect_slopes` are those of the two in some estimates, which have this `covariance`.
    """

    survival: Floats
    slopes: Floats
    typical: Mapping[str, float]
    effects: Floats
    effect_slopes: Floats
    covariance: Floats

    def rmse(self, model: LifeModel, last_age: float) -> float:
        errors = model.at(self.typical).survival(_AGES) - self.survival
        return float(np.sqrt(np.mean(errors[last_age >= _AGES] ** 2)))

    def fit(self, family: str, size: float) -> Fit:
        """The covariance is the estimates', carried over by the delta method, and owes nothing to `size`."""
        center = np.array(list(self.typical.values()))
        lives = _as_lifetimes(self.survival, size, np.exp(-self.effects @ center))  # Where covariates are 0.
        found = fit(lives, family)
        if (bare := found.model) is None:
            return found
        own = (
            np.asarray(bare.vector_covariance)
            @ _cell_scores(bare, lives.lower)
            @ (size * _ends(self.slopes)).T
        )
        own[0] -= center @ self.effect_slopes
        jacobian = np.vstack([own, self.effect_slopes])
        covariance = jacobian @ self.covariance @ jacobian.T
        # Half of Wald's statistic is what the covariates would add to a log-likelihood.
        errors = np.sqrt(covariance.diagonal()[2:])
        standard = self.effects / errors
        gain = standard @ np.linalg.pinv(covariance[2:, 2:] / np.outer(errors, errors)) @ standard / 2
        return replace(
            found,
            model=LifeModel(
                bare.family, tuple(self.typical), np.append(bare.vector, self.effects), covariance
            ),
            log_likelihood=found.log_likelihood + float(gain),
            null_log_likelihood=found.log_likelihood if self.typical else np.nan,
        )


def _cell_scores(model: LifeModel, ages: Floats) -> Floats:
    """`[parameter, cell]`: derivatives of the log probability of ending in each cell."""
    vectors = model.vector[:, None] + _FAMILY_NUDGE * np.eye(2, 3, 1)
    log_survival = LifeModel(model.family, (), vectors[..., None]).at().log_survival(ages)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ends = log_survival + np.log(-np.expm1(np.diff(log_survival, append=-np.inf)))
        return np.nan_to_num((log_ends[1:] - log_ends[0]) / _FAMILY_NUDGE, posinf=0, neginf=0)


def _too_few(lives: Lifetimes, needed: int) -> tuple[str, str] | None:
    if not lives.size:
        return "no_events", "there are no lives to fit"
    if lives.event_count < needed and lives.size < _LIVES_PER_END * needed:
        return (
            "too_few_events" if lives.event_count else "no_events",
            f"{lives.event_count:g} of {lives.size:g} lives ended, and {needed} ends or "
            f"{_LIVES_PER_END * needed} lives are needed",
        )
    if lives.lasted_count < needed:
        return (
            "not_identified",
            f"only {lives.lasted_count:g} of the lives were seen to last, and {needed} are needed",
        )
    return None


@dataclass(frozen=True, eq=False)
class WithoutWork:
    """A state's flows, and its rows of `bridges`."""

    flows: Flows
    bridges: pd.DataFrame
    settings: SurvivalSettings

    def stand_in(self, component: str, threshold: int) -> Regression:
        """For a component with too few lives for a model: a Weibull, without covariates."""
        survival, _ = _survival(self.flows, component, min(threshold, highest_rating(component) - 1))
        model = fit(_as_lifetimes(survival, len(_AGES) ** 2), "weibull").model
        assert model, "a chain's curve always has a closest Weibull"
        return Regression("", "", model, {}, threshold=threshold, oldest_age=LAST_AGE)

    def _traits(self, component: str, typical: Mapping[str, float]) -> tuple[Floats, Floats]:
        """Of a new bridge with these covariates; and their slopes `[covariate, trait]`, by least squares."""
        bridges = self.bridges[self.bridges[rating_column(component)].notna()]
        traits = np.nan_to_num(traits_of(bridges) - self.flows.usual_traits)
        x = np.ones((len(bridges), 1 + len(typical)))
        for column, (name, values) in enumerate(covariate_values(bridges, typical).items(), 1):
            x[:, column] = np.nan_to_num(values - typical[name])
        slopes = np.linalg.lstsq(x, traits)[0][1:]
        young = np.argsort(numbers(bridges["age_years"]), kind="stable")[
            : int(np.ceil(_YOUNG_SHARE * len(x)))
        ]
        usual = (traits - x[:, 1:] @ slopes)[young].sum(axis=0) / max(len(young), 1)
        usual[RECONSTRUCTED], slopes[:, RECONSTRUCTED] = -self.flows.usual_traits[RECONSTRUCTED], 0
        return usual, slopes

    def fits(
        self, component: str, threshold: int, lives: Lifetimes, covariates: Mapping[str, Floats]
    ) -> tuple[list[Fit], Curve | None]:
        """Each family's fit at a sample's median covariates, and the curve that they follow.

        The flows do not know a covariate of the user's. Its effect is that in the sample's lives as seen.
        """
        names, is_own = (
            self.settings.families,
            np.isin(list(covariates), list(RECORD_COVARIATES), invert=True),
        )
        obstacle, as_seen = _too_few(lives, self.settings.min_events), None
        if not obstacle and is_own.any():
            seen = fit(lives, "weibull", covariates)
            as_seen, obstacle = seen.model, None if seen.model else (seen.status, str(seen.reason))
        if obstacle:
            return [Fit(name, *obstacle, lives.size, lives.event_count) for name in names], None

        index, typical = COMPONENTS.index(component), medians(covariates)
        traits, by_covariate = self._traits(component, typical)
        survival, slopes = _survival(self.flows, component, threshold, traits)
        # Falls quicken with age, so twice the pace is not quite half the life.
        per_pace = slopes[LEVELS].sum() / (survival.sum() - survival[-1] * len(survival))
        effect_slopes = (
            per_pace * np.pad(by_covariate, ((0, 0), (len(TERMS) - len(TRAITS), 0))) * ~is_own[:, None]
        )
        effects, covariance = (
            effect_slopes @ self.flows.estimates[FALL, index],
            self.flows.fall_covariance[index],
        )
        if as_seen:
            own = 2 + np.flatnonzero(is_own)
            effects[is_own] = as_seen.vector[own]
            covariance = block_diag(covariance, np.asarray(as_seen.vector_covariance)[np.ix_(own, own)])
            slopes = np.pad(slopes, ((0, len(own)), (0, 0)))
            effect_slopes = np.hstack([effect_slopes, np.eye(len(typical))[:, is_own]])
        curve = Curve(survival, slopes, typical, effects, effect_slopes, covariance)
        found = (curve.fit(name, lives.size) for name in names)
        return [replace(each, sample_size=lives.size, event_count=lives.event_count) for each in found], curve

"""Turns a scenario's settings into the lives to simulate, and into the words for what they rest on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bridgelife_pipelines.arrays import Floats, Integers, even_normals
from bridgelife_pipelines.climate.change import draw_changes, log_life_change, mean_change
from bridgelife_pipelines.components import HIGHEST_POOR_RATING
from bridgelife_pipelines.needs.chain_errors import UncertainChain, draw_chains
from bridgelife_pipelines.needs.component_lives import BRIDGE_COMPONENTS, UNRATED, ComponentLives, Profiles
from bridgelife_pipelines.needs.copulas import Copula
from bridgelife_pipelines.needs.renewal import Lives
from bridgelife_pipelines.needs.shared_errors import BETWEEN_STATES
from bridgelife_pipelines.needs.simulation import chunks
from bridgelife_pipelines.needs.single_lives import FixedLives, WeibullLives
from bridgelife_pipelines.needs.stock import Stock
from bridgelife_pipelines.settings.climate import ClimateSettings
from bridgelife_pipelines.settings.costs import Treatment
from bridgelife_pipelines.settings.needs import NeedsScenario, NeedsSettings
from bridgelife_pipelines.structure_life.model import (
    END_OF_LIFE,
    REFERENCE_CLIMATE,
    StructureModel,
    draw_vectors,
    margin_of_life,
)

_DECK_JOBS: dict[str, tuple[Treatment, ...]] = {
    "replace": ("deck_replacement",),
    "rehabilitate": ("deck_replacement", "superstructure_rehabilitation", "substructure_rehabilitation"),
}
_LONG_INTERVALS = (
    "The files are years apart, so falls that were mended in between are inferred and the need may be "
    "understated; load the years in between."
)


@dataclass(frozen=True)
class Plan:
    """A scenario made ready. `vary` repeats some structures under each draw of the shared errors."""

    lives: Lives
    description: str
    life_model: str
    end_of_life: str
    vary: Callable[[Integers], Lives] | None = None
    deck_job: tuple[Treatment, ...] = ()
    is_published: bool = False
    has_long_intervals: bool = False
    assumed_covariate_count: int = 0
    unrated_count: int = 0
    cautions: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Planner:
    """One state's structures and models."""

    stock: Stock
    models: Mapping[str, StructureModel]
    chains: dict[str, UncertainChain]
    copula: Copula
    settings: NeedsSettings
    climate: ClimateSettings

    @property
    def horizon(self) -> int:
        return max(self.settings.horizons_years)

    @cached_property
    def _profiles(self) -> Profiles:
        return self.stock.profiles()

    def _generator(self) -> np.random.Generator:
        """The same for every scenario, so that their differences are not noise."""
        return np.random.default_rng([self.settings.seed, 3])

    def plan(self, scenario: NeedsScenario) -> Plan:
        if scenario.life == "fixed":
            years = scenario.fixed_life_years
            lives = FixedLives(self.horizon, self.stock.age, years)
            return Plan(lives, f"Every structure lasts {years} years", "none", f"age {years}")
        return self._covariate(scenario) if scenario.life == "covariate" else self._components(scenario)

    def _covariate(self, scenario: NeedsScenario) -> Plan:
        stock, climate = self.stock, self.climate.all_scenarios[scenario.climate]
        is_type = {"bridge": ~stock.is_culvert, "culvert": stock.is_culvert}
        models = {name: model for name, model in self.models.items() if is_type[name].any()}

        def parameters(rows: Integers, vectors: Mapping[str, Floats], changes: Floats) -> Floats:
            """Log scale and log shape, by set of parameters and structure."""
            result = np.zeros((2, len(changes), len(rows)))
            for name, model in models.items():
                chosen, vector = is_type[name][rows], vectors[name]
                x = model.regression.values_for(stock.covariates.iloc[rows[chosen]])
                shift = log_life_change(model.life, vector, x, changes)
                result[0][:, chosen] = vector[:, :1] + vector[:, 2:] @ np.array(list(x.values())) + shift
                result[1][:, chosen] = vector[:, 1:2]
            return result

        def vary(rows: Integers) -> Lives:
            rng, count = self._generator(), self.settings.parameter_sets
            future, place = even_normals(rng, count, 2).T
            vectors = {name: draw_vectors(model.life, rng, count) for name, model in models.items()}
            for name, model in models.items():
                vectors[name][:, 0] += self.settings.life_error * future
                vectors[name][:, 0] += BETWEEN_STATES * model.is_published * place
            return lives.under(rows, *parameters(rows, vectors, draw_changes(climate, rng, count)))

        margin = margin_of_life(stock.bridges)
        lowest = stock.bridges["lowest_rating"].to_numpy(float, na_value=np.nan)
        is_unrated = np.isnan(margin)
        has_ended = np.where(is_unrated, lowest <= HIGHEST_POOR_RATING, margin <= 0)
        estimates = {name: model.life.vector[None] for name, model in models.items()}
        parts = [
            parameters(rows, estimates, mean_change(climate))[:, 0] for rows in chunks(len(stock), 16_384)
        ]
        log_scale, log_shape = np.concatenate(parts, axis=1)
        lives = WeibullLives(
            self.horizon,
            stock.age - stock.lag,
            stock.lag,
            has_ended,
            log_scale,
            log_shape,
            scenario.is_deterministic,
        )
        cautions = [
            f"NCHRP 713's {name} model stands in for the state's."
            for name, model in models.items()
            if model.is_published
        ]
        if mean_change(climate).any() and any(model.borrowed for model in models.values()):
            cautions.append("Climate acts through NCHRP 713's published coefficients.")
            if stock.covariates.filter(REFERENCE_CLIMATE).isna().all(axis=None):
                cautions.append("With no climate data, the normals are the report's 49 °F and 43 in.")
        if is_unrated.any():
            cautions.append(f"{is_unrated.sum():,} lack the rating that ends life, and are backlog if poor.")
        lacking = sum(model.lacking(stock.covariates)[is_type[name]].sum() for name, model in models.items())
        return Plan(
            lives,
            f"Covariate life, {scenario.climate.replace('_', ' ')} climate scenario",
            "; ".join(f"{name}s: {model}" for name, model in models.items()),
            "; ".join(f"{name}s: {END_OF_LIFE[name]}" for name in models),
            vary,
            is_published=any(model.is_published for model in models.values()),
            assumed_covariate_count=lacking,
            unrated_count=is_unrated.sum(),
            cautions=cautions,
        )

    def _components(self, scenario: NeedsScenario) -> Plan:
        thresholds, profiles = scenario.thresholds.model_dump(), self._profiles
        is_rehabilitated = scenario.policy == "rehabilitate"
        extension = scenario.life_extension_years * is_rehabilitated

        def lives(chosen: Profiles, chains: Mapping[str, Floats]) -> Lives:
            return ComponentLives.of(
                chosen, chains, thresholds, self.horizon, self.copula, extension, scenario.is_deterministic
            )

        def vary(rows: Integers) -> Lives:
            settings = self.settings
            chains = draw_chains(self.chains, self._generator(), settings.parameter_sets, settings.life_error)
            return lives(profiles[rows], chains)

        lacks = {
            component: (rating == UNRATED) & (self.stock.is_culvert != (component in BRIDGE_COMPONENTS))
            for component, rating in profiles.ratings.items()
        }
        rated = [component for component, rating in profiles.ratings.items() if (rating != UNRATED).any()]
        published = [component for component in rated if self.chains[component].is_published]
        cautions = [
            f"No {component} life is counted where its rating is missing ({lack.sum():,})."
            for component, lack in lacks.items()
            if lack.any()
        ]
        # Arches and frames under fill have no deck to rate; only a file without deck ratings is incomplete.
        if "deck" in rated:
            del lacks["deck"]
        if published:
            cautions.append(f"The national chains stand in for the state's own: {', '.join(published)}.")
        has_long_intervals = any(self.chains[component].has_long_intervals for component in rated)
        if has_long_intervals:
            cautions.insert(0, _LONG_INTERVALS)
        policy = "rehabilitating with each new deck" if is_rehabilitated else "replacement only"
        source = "NCHRP 713's national" if published == rated else "the state's"
        return Plan(
            lives(profiles, {component: chain.matrices[None] for component, chain in self.chains.items()}),
            f"Component lives, {policy}",
            f"{source} Markov chains without repairs; {self.copula}",
            ", ".join(f"{component} {rating}" for component, rating in thresholds.items()) + ", or below",
            vary,
            _DECK_JOBS[scenario.policy],
            is_published=bool(published),
            has_long_intervals=has_long_intervals,
            unrated_count=np.any(list(lacks.values()), axis=0).sum(),
            cautions=cautions,
        )

"""Turns a scenario's settings into the lives to simulate, and into the words for what they rest on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats, Integers, even_normals
from bridgelife_pipelines.climate.change import draw_changes, log_life_change, mean_change
from bridgelife_pipelines.components import HIGHEST_POOR_RATING
from bridgelife_pipelines.doubts import DOUBTS
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.needs.chain_errors import UncertainChain, draw_chains
from bridgelife_pipelines.needs.component_lives import BRIDGE_COMPONENTS, UNRATED, ComponentLives, Profiles
from bridgelife_pipelines.needs.copulas import Copula
from bridgelife_pipelines.needs.forecast_lives import forecast_lives, hazard_error, under_hazards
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
    margin_of_life,
)
from bridgelife_pipelines.survival.model import draw_vectors

_DECK_JOBS: dict[str, tuple[Treatment, ...]] = {
    "replace": ("deck_replacement",),
    "rehabilitate": ("deck_replacement", "superstructure_rehabilitation", "substructure_rehabilitation"),
}


@dataclass(frozen=True)
class Plan:
    """A scenario made ready. `vary` repeats some structures under each draw of the shared errors."""

    lives: Lives
    description: str
    life_model: str
    end_of_life: str
    vary: Callable[[Integers], Lives] | None = None
    deck_job: tuple[Treatment, ...] = ()
    doubts: Sequence[str] = ()
    error_basis: str = ""
    assumed_covariate_count: int = 0
    unrated_count: int = 0
    cautions: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Planner:
    """One state's structures and models. `record` holds its rows of `needs_backtest`."""

    stock: Stock
    models: Mapping[str, StructureModel]
    chains: dict[str, UncertainChain]
    copula: Copula
    settings: NeedsSettings
    climate: ClimateSettings
    decline: Decline
    record: pd.DataFrame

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
        planners = {"forecast": self._forecast, "covariate": self._covariate, "components": self._components}
        return planners[scenario.life](scenario)

    def _assumed_error(self) -> str:
        return f"Lives: the fit's standard errors, and {self.settings.life_error:.0%}, assumed."

    def _forecast(self, scenario: NeedsScenario) -> Plan:
        decline = self.decline
        # How national rates fared says nothing of the state's own, nor the other way round.
        record = self.record[self.record["is_published_model"] == decline.flows.is_national]
        lives = forecast_lives(
            decline,
            decline.of_bridges((self.stock.whole or self.stock).bridges["bridge_id"]),
            scenario.thresholds.model_dump(),
            self.horizon,
            scenario.extension_years,
            scenario.is_deterministic,
            self.stock.rows,
        )
        # A short or sparse history leaves about as much open as none does.
        place = BETWEEN_STATES * bool(set(decline.doubts) - {"missing_components"})
        error = hazard_error(record, float(np.hypot(self.settings.life_error, place)))
        origin = "measured in needs_backtest" if len(record) else "assumed, as this model has no track record"

        def vary(rows: Integers) -> Lives:
            factors = np.exp(error * even_normals(self._generator(), self.settings.parameter_sets))
            return under_hazards(lives, rows, factors)

        plan = self._competing(scenario, lives, vary, "Each bridge's own forecast", "the do_nothing forecast")
        return replace(
            plan,
            doubts=decline.doubts,
            error_basis=f"Deterioration: {error:.0%}, {origin}.",
            cautions=[*(DOUBTS[doubt] for doubt in decline.doubts), *plan.cautions],
        )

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
            doubts=["published_model"] * any(model.is_published for model in models.values()),
            error_basis=self._assumed_error(),
            assumed_covariate_count=lacking,
            unrated_count=is_unrated.sum(),
            cautions=cautions,
        )

    def _components(self, scenario: NeedsScenario) -> Plan:
        thresholds, profiles = scenario.thresholds.model_dump(), self._profiles
        rules = scenario.extension_years, scenario.is_deterministic

        def lives(chosen: Profiles, chains: Mapping[str, Floats]) -> Lives:
            return ComponentLives.of(chosen, chains, thresholds, self.horizon, self.copula, *rules)

        def vary(rows: Integers) -> Lives:
            settings = self.settings
            chains = draw_chains(self.chains, self._generator(), settings.parameter_sets, settings.life_error)
            return lives(profiles[rows], chains)

        rated = [component for component, rating in profiles.ratings.items() if (rating != UNRATED).any()]
        published = [component for component in rated if self.chains[component].is_published]
        source = "NCHRP 713's national" if published == rated else "the state's"
        plan = self._competing(
            scenario,
            lives(profiles, {component: chain.matrices[None] for component, chain in self.chains.items()}),
            vary,
            "Component lives",
            f"{source} Markov chains without repairs; {self.copula}",
        )
        # These two are the files' own, whatever the model.
        doubts = [doubt for doubt in self.decline.doubts if doubt in ("one_file", "short_history")]
        doubts += ["long_intervals"] * any(self.chains[component].has_long_intervals for component in rated)
        cautions = [*(DOUBTS[doubt] for doubt in doubts), *plan.cautions]
        if published:
            doubts.append("published_model")
            cautions.append(f"The national chains stand in for the state's own: {', '.join(published)}.")
        return replace(plan, doubts=doubts, error_basis=self._assumed_error(), cautions=cautions)

    def _competing(
        self, scenario: NeedsScenario, lives: Lives, vary: Callable[[Integers], Lives], name: str, model: str
    ) -> Plan:
        """What competing lives have in common, whichever model gives them."""
        ratings, thresholds = self._profiles.ratings, scenario.thresholds.model_dump()
        lacks = {
            component: (rating == UNRATED) & (self.stock.is_culvert != (component in BRIDGE_COMPONENTS))
            for component, rating in ratings.items()
        }
        cautions = [
            f"No {component} life is counted where its rating is missing ({lack.sum():,})."
            for component, lack in lacks.items()
            if lack.any()
        ]
        # Arches and frames under fill have no deck to rate; only a file without deck ratings is incomplete.
        if (ratings["deck"] != UNRATED).any():
            del lacks["deck"]
        policy = (
            "rehabilitating with each new deck"
            if scenario.policy == "rehabilitate"
            else "replacing decks or whole structures"
        )
        return Plan(
            lives,
            f"{name}, {policy}",
            model,
            ", ".join(f"{component} {rating}" for component, rating in thresholds.items()) + ", or below",
            vary,
            _DECK_JOBS[scenario.policy],
            unrated_count=np.any(list(lacks.values()), axis=0).sum(),
            cautions=cautions,
        )

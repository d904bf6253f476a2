"""What a change of climate does to median life (NCHRP 713, section 6.3.1)."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bridgelife_pipelines.arrays import Floats, even_normals
from bridgelife_pipelines.covariates.noaa import PRECIPITATION, TEMPERATURE
from bridgelife_pipelines.settings.climate import ClimateScenario
from bridgelife_pipelines.survival.life import Life
from bridgelife_pipelines.survival.model import LifeModel, draw_vectors

_TRIALS, _SEED = 10_000, 713


def mean_change(scenario: ClimateScenario) -> Floats:
    return np.array([[scenario.temperature_change_f, scenario.precipitation_change_percent]])


def draw_changes(scenario: ClimateScenario, rng: np.random.Generator, count: int) -> Floats:
    """By draw, the change in °F and in percent: normal margins joined by a Gaussian copula."""
    first, other = even_normals(rng, count, 2).T
    second = scenario.correlation * first + np.sqrt(1 - scenario.correlation**2) * other
    spreads = [scenario.temperature_sd_f, scenario.precipitation_sd_percent]
    return mean_change(scenario) + np.column_stack([first, second]) * spreads


def log_life_change(model: LifeModel, vectors: Floats, values: Mapping[str, Any], changes: Floats) -> Floats:
    """b_T·ΔT + b_P·P·ΔP%/100, by draw and structure. `vectors` are the model's, by draw."""
    shifts = {TEMPERATURE: changes[:, :1], PRECIPITATION: changes[:, 1:] / 100 * values.get(PRECIPITATION, 0)}
    terms = (vectors[:, [2 + i]] * shifts[name] for i, name in enumerate(model.covariates) if name in shifts)
    return sum(terms, np.zeros((len(changes), 1)))


def climate_lives(
    model: LifeModel, values: Mapping[str, float], scenarios: Mapping[str, ClimateScenario]
) -> Iterator[dict[str, Any]]:
    """Rows of `climate_life` for a structure with these covariates. The limits are the 90% interval."""
    vectors = draw_vectors(model, np.random.default_rng([_SEED, 0]), _TRIALS)
    location = vectors[:, 0] + vectors[:, 2:] @ [values[name] for name in model.covariates]
    drawn = Life(model.family, location, vectors[:, 1], vectors[:, 0]).median_life()
    today = float(model.at(values).median_life())
    for name, scenario in scenarios.items():
        changes = draw_changes(scenario, np.random.default_rng([_SEED, 1]), _TRIALS)
        growth = np.expm1(log_life_change(model, vectors, values, changes)[:, 0])
        change = today * np.expm1(
            log_life_change(model, model.vector[None], values, mean_change(scenario)).item()
        )
        life_limits, change_limits = np.quantile(
            [drawn * (1 + growth), drawn * growth], [0.05, 0.95], axis=1
        ).T
        if life_limits[0] == life_limits[1]:
            life_limits = np.full(2, np.nan)
        yield {
            "climate_scenario": name,
            "temperature_change_f": scenario.temperature_change_f,
            "precipitation_change_percent": scenario.precipitation_change_percent,
            "median_life_years": today + change,
            "median_life_low_years": life_limits[0],
            "median_life_high_years": life_limits[1],
            "life_change_years": change,
            "life_change_low_years": change_limits[0],
            "life_change_high_years": change_limits[1],
            "probability_shorter_life": (growth < 0).mean(),
        }

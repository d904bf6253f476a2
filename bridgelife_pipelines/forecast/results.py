"""A state's forecasts as the rows of their tables."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.dependence import GOOD, POOR
from bridgelife_pipelines.forecast.facts import UNRATED, poor_components
from bridgelife_pipelines.forecast.forecaster import Forecaster, forecast_components
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.life import remaining_lives
from bridgelife_pipelines.forecast.model import AS_MAINTAINED, DO_NOTHING, FUTURES, MODEL_NAMES, model_name
from bridgelife_pipelines.forecast.outlook import NetworkOutlook
from bridgelife_pipelines.forecast.prediction import Prediction
from bridgelife_pipelines.forecast.rows import coefficient_rows, parameter_rows
from bridgelife_pipelines.forecast.state import FittedState
from bridgelife_pipelines.settings.forecast import ForecastSettings

RISK_HORIZON_YEARS = 10
LIFE_STATUSES = ("ok", "already_poor", "beyond_horizon", "not_rated")


def predictions(fitted: FittedState, settings: ForecastSettings) -> dict[str, Prediction]:
    """By future."""
    horizons = [*settings.horizons_years, RISK_HORIZON_YEARS]
    return {future: fitted.forecaster.predict(fitted.inventory, future, horizons) for future in FUTURES}


def forecast_tables(fitted: FittedState, settings: ForecastSettings) -> dict[str, pd.DataFrame]:
    forecaster, inventory, ids = fitted.forecaster, fitted.inventory, fitted.ids
    horizons = sorted(set(settings.horizons_years))
    components = forecast_components(settings)
    futures = predictions(fitted, settings)
    return {
        "bridge_forecasts": _rating_rows(forecaster, inventory, ids, futures, components, horizons),
        "bridge_condition_forecasts": _condition_rows(forecaster, inventory, ids, futures, horizons),
        "bridge_remaining_life": _life_rows(forecaster, inventory, ids, futures),
        "network_outlook": NetworkOutlook.of(fitted, futures, settings).rows(),
        "forecast_coefficients": coefficient_rows(forecaster.models, components),
        "forecast_parameters": parameter_rows(forecaster.models, forecaster.dependence[DO_NOTHING]),
    }


def _labels(names: tuple[str, ...] | list[str], positions: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """The names at some positions, with NULL for −1."""
    return pd.array(names, dtype="str").take(positions, allow_fill=True)


def _model_positions(forecaster: Forecaster) -> np.ndarray:
    """`[component, future]`, in MODEL_NAMES."""
    return np.array([[MODEL_NAMES.index(model_name(m, f)) for f in FUTURES] for m in forecaster.models])


def _weakest_models(forecaster: Forecaster, inventory: Inventory) -> np.ndarray:
    """`[bridge, future]`: the furthest fallback among a bridge's condition components; −1 if it has none."""
    condition = slice(len(CONDITION_COMPONENTS))
    is_rated = inventory.facts.ratings[:, condition, None] != UNRATED
    return np.where(is_rated, _model_positions(forecaster)[condition], -1).max(axis=1)


def _rating_rows(
    forecaster: Forecaster,
    inventory: Inventory,
    ids: pd.DataFrame,
    futures: dict[str, Prediction],
    components: list[str],
    horizons: list[int],
) -> pd.DataFrame:
    is_rated = inventory.facts.ratings[:, :, None, None] != UNRATED
    bridge, component, future, horizon = np.nonzero(is_rated & np.ones((len(FUTURES), len(horizons)), bool))
    ratings = np.array([each.ratings[np.isin(each.horizons, horizons)] for each in futures.values()])
    chances = ratings[future, horizon, component, :, bridge].astype(float).round(9)
    chances /= chances.sum(axis=1, keepdims=True)
    rows = ids.take(bridge).reset_index(drop=True)
    return rows.assign(
        component=_labels(components, component),
        future=_labels(FUTURES, future),
        horizon_years=np.array(horizons, np.int16)[horizon],
        model=_labels(MODEL_NAMES, _model_positions(forecaster)[component, future]),
        **{f"p{rating}": column for rating, column in enumerate(chances.T)},
    )


def _condition_rows(
    forecaster: Forecaster,
    inventory: Inventory,
    ids: pd.DataFrame,
    futures: dict[str, Prediction],
    horizons: list[int],
) -> pd.DataFrame:
    classes = np.array([each.classes[horizons] for each in futures.values()]).transpose(2, 3, 0, 1)
    bridge, future, horizon = np.nonzero(~np.isnan(classes[POOR]))
    good, poor = (_tidy(classes[each, bridge, future, horizon]) for each in (GOOD, POOR))
    good = np.minimum(good, 1 - poor)
    rows = ids.take(bridge).reset_index(drop=True)
    return rows.assign(
        future=_labels(FUTURES, future),
        horizon_years=np.array(horizons, np.int16)[horizon],
        model=_labels(MODEL_NAMES, _weakest_models(forecaster, inventory)[bridge, future]),
        probability_good=good,
        probability_fair=(1 - good - poor).round(6).clip(0) + 0.0,
        probability_poor=poor,
    )


def _tidy(chances: np.ndarray) -> np.ndarray:
    """In double precision, without the digits that single precision never had."""
    return chances.astype(float).round(6)


def _life_rows(
    forecaster: Forecaster, inventory: Inventory, ids: pd.DataFrame, futures: dict[str, Prediction]
) -> pd.DataFrame:
    idle = futures[DO_NOTHING]
    condition = slice(len(CONDITION_COMPONENTS))
    ratings = inventory.facts.ratings[:, condition]
    is_rated = (ratings != UNRATED).any(axis=1)
    is_poor = poor_components(ratings)
    later = idle.ratings[idle.horizons.index(RISK_HORIZON_YEARS), condition]
    poor_chance = np.nan_to_num(later[:, : HIGHEST_POOR_RATING + 1].sum(axis=1).T, nan=-1)
    # A component that is poor today outranks any chance of becoming so, and the lowest of them governs.
    governing = np.where(is_poor, 10 - ratings, poor_chance).argmax(axis=1)
    lives = remaining_lives(forecaster, inventory, idle.classes[:, POOR])
    status = np.select(
        [~is_rated, is_poor.any(axis=1), np.isnan(lives["median_remaining_life_years"])], [3, 1, 2], 0
    )
    return ids.reset_index(drop=True).assign(
        **lives,
        life_status=_labels(LIFE_STATUSES, status),
        probability_poor_10y=_tidy(idle.classes[RISK_HORIZON_YEARS, POOR]),
        probability_poor_10y_as_maintained=_tidy(futures[AS_MAINTAINED].classes[RISK_HORIZON_YEARS, POOR]),
        governing_component=_labels(CONDITION_COMPONENTS, np.where(is_rated, governing, -1)),
        model=_labels(MODEL_NAMES, _weakest_models(forecaster, inventory)[:, FUTURES.index(DO_NOTHING)]),
    )

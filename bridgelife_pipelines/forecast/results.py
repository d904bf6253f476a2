"""A state's forecasts as the rows of their tables."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS, CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.dependence import GOOD, POOR
from bridgelife_pipelines.forecast.facts import CONDITION, UNRATED, poor_components
from bridgelife_pipelines.forecast.flows import AS_MAINTAINED, DO_NOTHING, FUTURES, Flows
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.life import remaining_lives
from bridgelife_pipelines.forecast.outlook import NetworkOutlook
from bridgelife_pipelines.forecast.prediction import predict
from bridgelife_pipelines.settings.forecast import ForecastSettings

RISK_HORIZON_YEARS = 10
LIFE_STATUSES = ("ok", "already_poor", "beyond_horizon", "not_rated")


def outlook_of(
    flows: Flows, inventory: Inventory, counts: pd.DataFrame, settings: ForecastSettings
) -> NetworkOutlook:
    """Rolls both futures. `counts` holds the rows of `condition_history`."""
    horizons = [*settings.horizons_years, RISK_HORIZON_YEARS]
    futures = {future: predict(flows, inventory, future, horizons) for future in FUTURES}
    return NetworkOutlook(
        flows, inventory, futures, counts, max(settings.horizons_years), settings.interval_probability
    )


def forecast_tables(
    outlook: NetworkOutlook, ids: pd.DataFrame, settings: ForecastSettings
) -> dict[str, pd.DataFrame]:
    """`ids` holds the inventory's `bridge_id` and `structure_number`."""
    horizons = sorted(set(settings.horizons_years))
    return {
        "bridge_forecasts": _rating_rows(outlook, ids, horizons),
        "bridge_condition_forecasts": _condition_rows(outlook, ids, horizons),
        "bridge_remaining_life": _life_rows(outlook, ids),
        "network_outlook": outlook.rows(),
    }


def only_of_today(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """What is left of the `forecast_tables` without a forecast: that a poor bridge has no life left."""
    lives = tables["bridge_remaining_life"]
    is_open = lives["life_status"].isin(["ok", "beyond_horizon"])
    lives = lives.assign(probability_poor_10y_as_maintained=np.nan)
    for name in [*lives.filter(regex="_years$|^probability_"), "governing_component", "model"]:
        lives[name] = lives[name].mask(is_open)
    lives["life_status"] = lives["life_status"].mask(is_open, "withheld")
    return {name: rows[:0] for name, rows in tables.items()} | {"bridge_remaining_life": lives}


def _labels(names: tuple[str, ...] | list[str], positions: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """The names at some positions, with NULL for −1."""
    return pd.array(names, dtype="str").take(positions, allow_fill=True)


def _rating_rows(outlook: NetworkOutlook, ids: pd.DataFrame, horizons: list[int]) -> pd.DataFrame:
    is_rated = outlook.inventory.facts.ratings[:, :, None, None] != UNRATED
    bridge, component, future, horizon = np.nonzero(is_rated & np.ones((len(FUTURES), len(horizons)), bool))
    ratings = np.array([each.ratings[np.isin(each.horizons, horizons)] for each in outlook.futures.values()])
    chances = ratings[future, horizon, component, :, bridge].astype(float).round(9)
    chances /= chances.sum(axis=1, keepdims=True)
    rows = ids.take(bridge).reset_index(drop=True)
    return rows.assign(
        component=_labels(COMPONENTS, component),
        future=_labels(FUTURES, future),
        horizon_years=np.array(horizons, np.int16)[horizon],
        model=_labels([outlook.flows.model_name(each) for each in range(len(COMPONENTS))], component),
        **{f"p{rating}": column for rating, column in enumerate(chances.T)},
    )


def _condition_rows(outlook: NetworkOutlook, ids: pd.DataFrame, horizons: list[int]) -> pd.DataFrame:
    classes = np.array([each.classes[horizons] for each in outlook.futures.values()]).transpose(2, 3, 0, 1)
    bridge, future, horizon = np.nonzero(~np.isnan(classes[POOR]))
    good, poor = (_tidy(classes[each, bridge, future, horizon]) for each in (GOOD, POOR))
    good = np.minimum(good, 1 - poor)
    rows = ids.take(bridge).reset_index(drop=True)
    return rows.assign(
        future=_labels(FUTURES, future),
        horizon_years=np.array(horizons, np.int16)[horizon],
        model=outlook.flows.model_name(),
        probability_good=good,
        probability_fair=(1 - good - poor).round(6).clip(0) + 0.0,
        probability_poor=poor,
    )


def _tidy(chances: np.ndarray) -> np.ndarray:
    """In double precision, without the digits that single precision never had."""
    return chances.astype(float).round(6)


def _life_rows(outlook: NetworkOutlook, ids: pd.DataFrame) -> pd.DataFrame:
    futures, inventory = outlook.futures, outlook.inventory
    idle, ratings = futures[DO_NOTHING], inventory.facts.ratings[:, CONDITION]
    is_rated = (ratings != UNRATED).any(axis=1)
    is_poor = poor_components(ratings)
    later = idle.ratings[idle.horizons.index(RISK_HORIZON_YEARS), CONDITION]
    poor_chance = np.nan_to_num(later[:, : HIGHEST_POOR_RATING + 1].sum(axis=1).T, nan=-1)
    # A component that is poor today outranks any chance of becoming so, and the lowest of them governs.
    governing = np.where(is_poor, 10 - ratings, poor_chance).argmax(axis=1)
    lives = remaining_lives(outlook.flows, inventory, idle.classes[:, POOR])
    status = np.select(
        [~is_rated, is_poor.any(axis=1), np.isnan(lives["median_remaining_life_years"])], [3, 1, 2], 0
    )
    return ids.reset_index(drop=True).assign(
        **lives,
        life_status=_labels(LIFE_STATUSES, status),
        probability_poor_10y=_tidy(idle.classes[RISK_HORIZON_YEARS, POOR]),
        probability_poor_10y_as_maintained=_tidy(futures[AS_MAINTAINED].classes[RISK_HORIZON_YEARS, POOR]),
        governing_component=_labels(CONDITION_COMPONENTS, np.where(is_rated, governing, -1)),
        model=_labels([outlook.flows.model_name()], np.where(is_rated, 0, -1)),
    )

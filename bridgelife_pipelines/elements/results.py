"""A state's element tables, from all its years of `element_conditions`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bridgelife_pipelines.doubts import evidence_status, history_doubts
from bridgelife_pipelines.elements.chain import transition
from bridgelife_pipelines.elements.health import health, unit_weights
from bridgelife_pipelines.elements.models import UNFITTED, element_models
from bridgelife_pipelines.elements.pairs import element_pairs
from bridgelife_pipelines.history.crosswalk import bridges_numbered, unpadded
from bridgelife_pipelines.settings.elements import ElementsSettings
from bridgelife_pipelines.tables.elements import ELEMENT_KEY, QUANTITIES
from bridgelife_pipelines.tables.groups import ELEMENT_TABLES

# The columns of `element_conditions` that `element_tables` reads.
CONDITION_COLUMNS = ("year", "structure_number", *ELEMENT_KEY, *QUANTITIES, "is_balanced")

_LEAST_FITTED_SHARE = 0.9


def identify(reports: pd.DataFrame, links: pd.DataFrame, state: str) -> pd.DataFrame:
    """Gives each `year` and `structure_number` its `bridge_id`.

    A number that no inventory has is followed through the element files, however it is padded.
    """
    linked = bridges_numbered(reports["structure_number"], reports["year"].to_numpy(float), links)
    key = pd.Series(unpadded(pd.Index(reports["structure_number"])))
    is_shared = (
        pd.DataFrame({"key": key, "year": reports["year"]})
        .duplicated(keep=False)
        .groupby(key)
        .transform("any")
    )
    first = (
        reports["structure_number"]
        .groupby(key)
        .transform("first")
        .mask(is_shared, reports["structure_number"])
    )
    return reports.assign(bridge_id=linked.fillna(f"{state}-" + first), is_in_inventory=linked.notna())


def _forecasts(today: pd.DataFrame, models: pd.DataFrame, settings: ElementsSettings) -> pd.DataFrame:
    medians = np.log(0.5) / np.log(models["stay_probability"].to_numpy().reshape(-1, 3))
    is_fitted = ~models["status"].isin(UNFITTED).to_numpy().reshape(-1, 3).any(axis=1)
    element = pd.Index(models["element_number"].unique()).get_indexer(today["element_number"])
    frames = []
    for horizon in sorted(set(settings.horizons_years)):
        matrices = np.array([transition(each, horizon) for each in medians])
        quantities = np.einsum("rs,rst->tr", today[list(QUANTITIES)].to_numpy(), matrices[element])
        frames.append(
            today[["bridge_id", "structure_number", *ELEMENT_KEY, "weight"]].assign(
                **dict(zip(QUANTITIES, quantities, strict=True)),
                horizon_years=horizon,
                is_fitted=is_fitted[element],
            )
        )
    rows = pd.concat(frames, ignore_index=True)
    by = [rows["structure_number"], rows["horizon_years"]]
    return rows.join(
        health(rows, settings.state_factors, by)["health_index"], ["structure_number", "horizon_years"]
    )


def _network_outlook(
    forecasts: pd.DataFrame, years: Sequence[int], settings: ElementsSettings
) -> pd.DataFrame:
    rows = health(forecasts, settings.state_factors, [forecasts["horizon_years"]]).reset_index()
    weight = forecasts[list(QUANTITIES)].sum(axis=1) * forecasts["weight"]
    fitted = min(weight[forecasts["is_fitted"]].sum() / weight.sum(), 1) if weight.any() else np.nan
    doubts = history_doubts(years) | {"published_model": not fitted >= _LEAST_FITTED_SHARE}
    return rows.assign(
        year=years[-1] + rows["horizon_years"],
        bridge_count=forecasts["structure_number"].nunique(),
        fitted_share=fitted,
        evidence_status=evidence_status(doubt for doubt, applies in doubts.items() if applies),
    )


def element_tables(
    state: str, conditions: pd.DataFrame, links: pd.DataFrame, work: pd.DataFrame, settings: ElementsSettings
) -> dict[str, pd.DataFrame]:
    """The ELEMENT_TABLES. `links` and `work` are the state's `bridge_links` and `bridge_work`, or empty."""
    if conditions.empty:
        return dict.fromkeys(ELEMENT_TABLES, pd.DataFrame())
    key, factors = ["year", "structure_number"], settings.state_factors
    bridges = identify(conditions.groupby(key).size().reset_index(name="element_count"), links, state)
    rows = conditions.merge(bridges[[*key, "bridge_id"]], on=key)
    rows["weight"] = unit_weights(rows["element_number"], settings.weights)
    years = sorted(rows["year"].unique())

    models = element_models(
        rows["element_number"].unique(), element_pairs(rows, work), settings.fewest_bridges
    )
    forecasts = _forecasts(rows[rows["year"] == years[-1]], models, settings)
    past = health(rows, factors, [rows["year"]]).assign(
        horizon_years=0, bridge_count=bridges.groupby("year").size(), evidence_status=evidence_status(())
    )
    network = pd.concat([past.reset_index(), _network_outlook(forecasts, years, settings)])
    return {
        "bridge_health": bridges.join(health(rows, factors, [rows[name] for name in key]), key),
        "network_health": network.drop(columns="total_weight"),
        "element_models": models,
        "element_forecasts": forecasts,
    }


def what_is_published(models: pd.DataFrame, year_count: int) -> str | None:
    """Tells a reader which elements rest on published figures, if any do."""
    total, unfitted = models["element_number"].nunique(), models[models["status"].isin(UNFITTED)]
    if unfitted.empty:
        return None
    cause = "There is one year of elements" if year_count == 1 else "Too few bridges show them"
    which = f"some or all rates of {unfitted['element_number'].nunique():,} of {total:,} elements"
    which = "every element's rates" if len(unfitted) == len(models) else which
    return f"{cause}, so published figures stand in for {which}. Those figures are few and rough."

"""What a chain says of life: survival when new, Markov/Weibull, and remaining life with Markov/Beta."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridgelife_pipelines.markov.beta import fit_markov_beta
from bridgelife_pipelines.markov.chain import (
    LAST_AGE,
    Floats,
    highest_rating,
    life_percentile,
    survival_curves,
)
from bridgelife_pipelines.markov.estimation import MAXIMUM_LIKELIHOOD
from bridgelife_pipelines.markov.rows import Block, Chain, stack
from bridgelife_pipelines.markov.weibull import fit_markov_weibull
from bridgelife_pipelines.published.markov_tables import published_lives
from bridgelife_pipelines.settings.markov import MarkovSettings


class LifeTables(NamedTuple):
    lives: pd.DataFrame
    curves: pd.DataFrame
    remaining: pd.DataFrame


def life_status(age: Floats | float, median: Floats) -> pd.api.extensions.ExtensionArray:
    code = np.where(np.isnan(median), 2, age + median > LAST_AGE)
    return pd.array(["ok", "extrapolated", "beyond_range"], dtype="str").take(code)


def _thresholds(component: str, settings: MarkovSettings) -> np.ndarray:
    """Those of the settings, with the component's own criterion, highest first."""
    wanted = {threshold - (component == "scour") for threshold in settings.thresholds}
    wanted |= {settings.criteria[component]} if component in settings.criteria else set()
    top = highest_rating(component)
    return np.array(sorted({min(threshold, top - 1) for threshold in wanted}, reverse=True))


def _remaining_life(key: Block, survival: Floats, ages: np.ndarray, thresholds: np.ndarray) -> Block:
    ratings = np.arange(highest_rating(key["component"]) + 1)
    is_alive = ratings > thresholds[:, None, None]
    threshold, age, rating = np.nonzero(np.broadcast_to(is_alive, (len(thresholds), len(ages), len(ratings))))
    curves = survival[age, rating, threshold]
    beta = fit_markov_beta(curves)
    return key | {
        "threshold": thresholds[threshold],
        "age_years": ages[age],
        "rating": rating,
        "median_remaining_life_years": life_percentile(curves, 0.5),
        "p05_remaining_life_years": life_percentile(curves, 0.05),
        "p95_remaining_life_years": life_percentile(curves, 0.95),
        "beta_shape_1": beta.shape_1,
        "beta_shape_2": beta.shape_2,
        "beta_upper_years": beta.upper,
        "beta_rmse": beta.rmse,
    }


def _mean_interval_years(counts: pd.DataFrame) -> pd.Series:
    months = (counts["interval_months"] * counts["pair_count"]).groupby(counts["component"]).sum()
    return months / counts.groupby("component")["pair_count"].sum() / 12


def _beside_published(lives: pd.DataFrame, place: str) -> pd.DataFrame:
    """The report has no segments, but for the channels of culverts."""
    published = published_lives(place)
    is_culvert_channel = (published["structure"] == "culvert") & (published["component"] == "channel")
    published = published[["component", "threshold"]].assign(
        segment=pd.array(np.where(is_culvert_channel, "culvert", "all"), dtype="str"),
        published_median_life_years=published["median_years"],
        published_weibull_scale_years=published["weibull_scale"],
        published_weibull_shape=published["weibull_shape"],
        published_p05_life_years=published["p05_years"],
        published_p95_life_years=published["p95_years"],
    )
    return lives.merge(published, on=["segment", "component", "threshold"], how="left")


def life_tables(chains: Iterable[Chain], counts: pd.DataFrame, place: str, settings: MarkovSettings) -> LifeTables:
    """The results of the chains fitted to `counts`. `place` is its name in NCHRP 713's tables."""
    ages = np.arange(0, LAST_AGE + 1, settings.age_step_years)
    life_blocks, remaining_blocks, when_new = [], [], []
    for chain in chains:
        key = {"segment": chain.segment, "component": chain.component, "method": chain.method}
        thresholds = _thresholds(chain.component, settings)
        survival = survival_curves(chain.matrices, ages, thresholds)
        when_new.append(survival[0, highest_rating(chain.component)].copy())
        life_blocks.append(key | {"threshold": thresholds, "pair_count": int(chain.pair_counts.sum())})
        remaining_blocks.append(_remaining_life(key, survival, ages, thresholds))

    lives, survival = stack(life_blocks), np.concatenate(when_new)
    median, weibull = life_percentile(survival, 0.5), fit_markov_weibull(survival)
    years = np.arange(LAST_AGE + 1)
    curves = (
        lives.drop(columns="pair_count")
        .take(np.repeat(np.arange(len(lives)), len(years)))
        .assign(
            age_years=np.tile(years, len(lives)),
            survival=survival[:, years].ravel(),
            weibull_survival=weibull.survival(years).ravel(),
        )
    )
    lives = lives.assign(
        status=life_status(0, median),
        mean_interval_years=lives["component"].map(_mean_interval_years(counts)).where(lives["method"] == MAXIMUM_LIKELIHOOD),
        median_life_years=median,
        weibull_scale_years=weibull.scale,
        weibull_shape=weibull.shape,
        p05_life_years=weibull.percentile(0.05),
        p95_life_years=weibull.percentile(0.95),
        weibull_rmse=weibull.rmse,
    )
    remaining = stack(remaining_blocks)
    remaining["status"] = life_status(
        remaining["age_years"].to_numpy(), remaining["median_remaining_life_years"].to_numpy()
    )
    return LifeTables(_beside_published(lives, place), curves, remaining)

"""What a chain says of life: survival when new, Markov/Weibull, and remaining life with Markov/Beta."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import highest_rating
from bridgelife_pipelines.markov.beta import fit_markov_beta
from bridgelife_pipelines.markov.chain import LAST_AGE, life_percentile, survival_curves
from bridgelife_pipelines.markov.counts import mean_interval_years
from bridgelife_pipelines.markov.estimation import FEWEST_OWN_PAIRS, LONG_INTERVAL_YEARS, MAXIMUM_LIKELIHOOD
from bridgelife_pipelines.markov.rows import Block, Chain, stack
from bridgelife_pipelines.markov.weibull import MarkovWeibull, fit_markov_weibull
from bridgelife_pipelines.published.nchrp713 import published_lives
from bridgelife_pipelines.settings.markov import MarkovSettings

_EVIDENCE = ["pair_count", "mean_interval_years"]


class LifeTables(NamedTuple):
    lives: pd.DataFrame
    curves: pd.DataFrame
    remaining: pd.DataFrame


def life_status(age: ArrayLike, median: ArrayLike, pair_count: ArrayLike, interval_years: ArrayLike) -> Any:
    """The gravest doubt about each median life, given the pairs behind its chain and their mean spacing."""
    doubts = {
        "beyond_range": np.isnan(median),
        "published": np.less(pair_count, FEWEST_OWN_PAIRS),
        "long_intervals": np.greater(interval_years, LONG_INTERVAL_YEARS),
        "extrapolated": np.add(age, median) > LAST_AGE,
    }
    code = np.select(list(map(np.asarray, doubts.values())), range(len(doubts)), len(doubts))
    return pd.array([*doubts, "ok"], dtype="str").take(code)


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


def beside_published(lives: pd.DataFrame, place: str) -> pd.DataFrame:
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


def _curve_rows(keys: pd.DataFrame, survival: Floats, weibull: MarkovWeibull) -> pd.DataFrame:
    years = np.arange(LAST_AGE + 1)
    return keys.take(np.repeat(np.arange(len(keys)), len(years))).assign(
        age_years=np.tile(years, len(keys)),
        survival=survival[:, years].ravel(),
        weibull_survival=weibull.survival(years).ravel(),
    )


def own_life_tables(chains: Iterable[Chain], counts: pd.DataFrame, settings: MarkovSettings) -> LifeTables:
    """The results of the chains fitted to `counts`."""
    ages, intervals = np.arange(0, LAST_AGE + 1, settings.age_step_years), mean_interval_years(counts)
    life_blocks, remaining_blocks, when_new = [], [], []
    for chain in chains:
        interval = intervals.get(chain.component) if chain.method == MAXIMUM_LIKELIHOOD else None
        key = {
            "segment": chain.segment,
            "component": chain.component,
            "method": chain.method,
            "pair_count": int(chain.pair_counts.sum()),
            "mean_interval_years": interval or np.nan,
        }
        thresholds = _thresholds(chain.component, settings)
        survival = survival_curves(chain.matrices, ages, thresholds)
        when_new.append(survival[0, highest_rating(chain.component)].copy())
        life_blocks.append(key | {"threshold": thresholds})
        remaining_blocks.append(_remaining_life(key, survival, ages, thresholds))

    keys, survival = stack(life_blocks), np.concatenate(when_new)
    median, weibull = life_percentile(survival, 0.5), fit_markov_weibull(survival)
    lives = keys.assign(
        status=life_status(0, median, *(keys[name] for name in _EVIDENCE)),
        median_life_years=median,
        weibull_scale_years=weibull.scale,
        weibull_shape=weibull.shape,
        p05_life_years=weibull.percentile(0.05),
        p95_life_years=weibull.percentile(0.95),
        weibull_rmse=weibull.rmse,
    )
    remaining = stack(remaining_blocks)
    remaining["status"] = life_status(
        remaining["age_years"], remaining["median_remaining_life_years"], *map(remaining.pop, _EVIDENCE)
    )
    curves = _curve_rows(keys.drop(columns=_EVIDENCE), survival, weibull)
    return LifeTables(lives, curves, remaining)


def life_tables(
    chains: Iterable[Chain], counts: pd.DataFrame, place: str, settings: MarkovSettings
) -> LifeTables:
    """`own_life_tables` with the published lives of `place`, which is a name in NCHRP 713's tables."""
    tables = own_life_tables(chains, counts, settings)
    return tables._replace(lives=beside_published(tables.lives, place))

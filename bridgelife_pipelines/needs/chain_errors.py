"""A state's Markov chains with their errors, and draws of the chains that might be the true ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats, even_normals
from bridgelife_pipelines.components import CONDITION_COMPONENTS, RATING_COUNT
from bridgelife_pipelines.markov.chain import BAND_COUNT, band_of
from bridgelife_pipelines.markov.counts import mean_interval_years
from bridgelife_pipelines.markov.estimation import FEWEST_OWN_PAIRS, LONG_INTERVAL_YEARS
from bridgelife_pipelines.markov.rows import chains_from_rows
from bridgelife_pipelines.needs.shared_errors import BETWEEN_STATES


@dataclass(frozen=True, eq=False)
class UncertainChain:
    """`error` is of the log rate of leaving each `[band, rating]`; `own_share` is the data's part in it.

    `has_long_intervals` marks a chain that may be too slow, because its files are far apart.
    """

    matrices: Floats
    error: Floats
    own_share: Floats
    is_published: bool
    has_long_intervals: bool = False

    def draw(self, rng: np.random.Generator, log_speed: Floats) -> Floats:
        """One chain for each speed. Where a rate rests on the prior, its error is common to the age bands."""
        own, common = (even_normals(rng, len(log_speed), bands, RATING_COUNT) for bands in (BAND_COUNT, 1))
        errors = self.error * (np.sqrt(self.own_share) * own + np.sqrt(1 - self.own_share) * common)
        stay = np.diagonal(self.matrices, axis1=1, axis2=2)
        drawn = stay ** np.exp(errors + log_speed[:, None, None])
        falls = np.divide(1 - drawn, 1 - stay, out=np.ones_like(drawn), where=stay < 1)
        return np.where(np.eye(RATING_COUNT, dtype=bool), drawn[..., None], self.matrices * falls[..., None])


def uncertain_chains(rows: pd.DataFrame, counts: pd.DataFrame) -> dict[str, UncertainChain]:
    """The maximum likelihood chains of the four condition components.

    `rows` are of `transition_matrices`, and `counts` of `transition_counts`.
    """
    intervals = mean_interval_years(counts)
    rows = rows[(rows["method"] == "maximum_likelihood") & rows["component"].isin(CONDITION_COMPONENTS)]
    stays = rows[(rows["from_rating"] == rows["to_rating"]) & rows["probability"].between(0, 1, "neither")]
    chains = {}
    for chain in chains_from_rows(rows):
        own = stays[stays["component"] == chain.component].fillna(0)
        cells, (error, share) = (
            (band_of(own["age_from"]), own["from_rating"]),
            np.zeros((2, BAND_COUNT, RATING_COUNT)),
        )
        error[cells] = own["standard_error"] / (-own["probability"] * np.log(own["probability"]))
        share[cells] = own["own_data_share"]
        is_published = bool(chain.pair_counts.sum() < FEWEST_OWN_PAIRS)
        is_long = not is_published and bool(intervals[chain.component] > LONG_INTERVAL_YEARS)
        chains[chain.component] = UncertainChain(chain.matrices, error, share, is_published, is_long)
    return chains


def draw_chains(
    chains: dict[str, UncertainChain], rng: np.random.Generator, count: int, life_error: float
) -> dict[str, Floats]:
    future, place = even_normals(rng, count, 2).T
    return {
        component: chain.draw(rng, life_error * future + BETWEEN_STATES * chain.is_published * place)
        for component, chain in chains.items()
    }

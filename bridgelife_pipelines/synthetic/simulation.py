"""Runs a synthetic network year by year, and keeps what its inspectors last saw."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.states import FIPS_BY_STATE
from bridgelife_pipelines.synthetic.sites import FIRST_YEAR, draw_sites
from bridgelife_pipelines.synthetic.truth import NEW_RATING, RECONSTRUCTED_RATING, REPAIRED_RATING, Truth

INSPECTION_INTERVAL_YEARS = 2
LAST_MONTH_IN_FILE = 3
NOT_RATED = -1


@dataclass(frozen=True)
class Inventory:
    """What a year's file says of each open site. `site` is the row of `Network.sites`."""

    year: int
    site: np.ndarray
    inspection_year: np.ndarray
    year_built: np.ndarray
    year_reconstructed: np.ndarray
    ratings: dict[str, np.ndarray]
    lowest_rating: np.ndarray


class Network:
    """A state's bridges. A year's inventory depends on the seed, and not on which years are asked for."""

    def __init__(self, state: str, count: int, seed: int, truth: Truth) -> None:
        self.state, self.truth = state, truth
        self._entropy = (seed, FIPS_BY_STATE[state])
        self.sites = draw_sites(state, count, truth.closure_rate, self.rng("sites"))
        self.pace = truth.pace(self.sites["adt"], self.sites["is_steel"])
        self._components = list(truth.drop_probabilities)
        is_culvert = self.sites["is_culvert"].to_numpy()
        exceptions = {"culvert": is_culvert, "channel": self.sites["is_over_water"].to_numpy()}
        self._is_rated = np.array([exceptions.get(name, ~is_culvert) for name in self._components])
        self._is_structural = self._is_rated & np.isin(self._components, CONDITION_COMPONENTS)[:, None]

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that one use of chance never disturbs another."""
        return np.random.default_rng([*self._entropy, *purpose.encode()])

    def inventories(self, years: range) -> Iterator[Inventory]:
        rng = self.rng("years")
        opened, closed = self.sites["opened_year"].to_numpy(), self.sites["closed_year"].to_numpy()
        # A bridge's year turns in its inspection month, so its inspections are exactly two steps apart.
        lag = (self.sites["inspection_month"] > LAST_MONTH_IN_FILE).to_numpy()
        ratings = np.full(self._is_rated.shape, NEW_RATING, dtype="int8")
        built, reconstructed = opened - lag, np.zeros_like(opened)
        seen_ratings, seen_years = ratings.copy(), np.zeros((3, len(opened)), dtype=int)

        for year in range(FIRST_YEAR, max(years) + 1):
            now = year - lag
            age = now - 1 - np.maximum(built, reconstructed)
            stepped, is_replaced, is_reconstructed = self.step(ratings, age, rng)
            is_standing = opened < year
            ratings = np.where(is_standing, stepped, ratings)
            built = np.where(is_standing & is_replaced, now, built)
            reconstructed = np.where(is_standing & is_reconstructed, now, reconstructed * ~is_replaced)

            is_inspected = (year - opened) % INSPECTION_INTERVAL_YEARS == 0
            np.copyto(seen_ratings, ratings, where=is_inspected)
            np.copyto(seen_years, [now, built, reconstructed], where=is_inspected)
            if year in years:
                site = np.flatnonzero((opened <= year) & (year < closed))
                reported = np.where(self._is_rated, seen_ratings, NOT_RATED)[:, site]
                by_component = dict(zip(self._components, reported, strict=True))
                inspected, shown_built, shown_reconstructed = seen_years[:, site]
                lowest = self._lowest(seen_ratings)[site]
                yield Inventory(year, site, inspected, shown_built, shown_reconstructed, by_component, lowest)

    def _lowest(self, ratings: np.ndarray) -> np.ndarray:
        return np.where(self._is_structural, ratings, NEW_RATING).min(axis=0)

    def step(
        self, ratings: np.ndarray, age: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Next year's ratings, and which bridges were replaced and which reconstructed."""
        truth, size = self.truth, len(age)
        shock = np.sqrt(truth.correlation) * rng.standard_normal(size)
        shock = shock + np.sqrt(1 - truth.correlation) * rng.standard_normal(ratings.shape)
        drop = [truth.drop_probability(c, ratings[i], age, self.pace) for i, c in enumerate(self._components)]
        is_repaired = rng.random(ratings.shape) < np.take(truth.repair_probabilities, ratings)
        stepped = np.where(is_repaired, REPAIRED_RATING, ratings - (ndtr(shock) < drop))

        lowest, chance = self._lowest(ratings), rng.random(size)
        is_replaced = chance < np.take(truth.replacement_probabilities, lowest)
        is_reconstructed = ~is_replaced & (1 - chance < np.take(truth.reconstruction_probabilities, lowest))
        stepped[:, is_replaced] = NEW_RATING
        stepped[:, is_reconstructed] = np.maximum(ratings[:, is_reconstructed], RECONSTRUCTED_RATING)
        return stepped, is_replaced, is_reconstructed

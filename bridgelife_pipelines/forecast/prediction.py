"""What later files will show of each bridge, and of the network that they and their successors make up.

A bridge that is renewed in year s is, in year t, a usual new bridge of age t − s. Some renewals take the
bridge out of the file, and put one with another number in its place. And the network grows by new bridges.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from bridgelife_pipelines.components import RATING_COUNT
from bridgelife_pipelines.forecast.dependence import CLASSES, bridge_classes
from bridgelife_pipelines.forecast.facts import CONDITION, UNRATED
from bridgelife_pipelines.forecast.flows import AS_MAINTAINED, Flows
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.rolling import Batch, batches, roll


@dataclass(frozen=True)
class Prediction:
    """NaN marks what a bridge does not have. The first two arrays hold if the bridge is still on file."""

    horizons: list[int]
    ratings: np.ndarray  # [position in horizons, component, rating, bridge]
    classes: np.ndarray  # [every horizon from 0, class, bridge]
    sites: np.ndarray  # The same, of the bridge or else the one that has taken its place.
    renewed: np.ndarray = field(default_factory=lambda: np.zeros(0))  # [every horizon, poor or not, bridge]
    added: np.ndarray | float = 0.0  # [every horizon, class]: of one new bridge a year, those in the class.
    growth: np.ndarray | tuple[float, float] = (0.0, 0.0)

    def with_growth(self, shares: np.ndarray, is_by_area: bool = False) -> np.ndarray:
        """Shares `[horizon, class]` of today's sites, once new bridges have enlarged the network."""
        growth = self.growth[int(is_by_area)]
        added = np.atleast_2d(self.added)[: len(shares)]
        return (shares + growth * added) / (1 + growth * np.arange(len(shares))[:, None])


class Steps(NamedTuple):
    """A `Prediction`'s arrays for one batch, by the years since each bridge's inspection."""

    ratings: np.ndarray
    classes: np.ndarray
    sites: np.ndarray
    renewed: np.ndarray

    @classmethod
    def of(cls, ratings: np.ndarray, batch: Batch, flows: Flows) -> "Steps":
        """Of bridges that are not renewed."""
        classes = bridge_classes(ratings[:, batch.joined], flows.togetherness)
        return cls(ratings, classes, classes, np.zeros_like(classes))


def _not_renewed(flows: Flows, future: str, batch: Batch, count: int) -> Steps:
    return Steps.of(roll(flows, batch, future, count).chances, batch, flows)


def _as_maintained(flows: Flows, batch: Batch, successor: Steps, count: int) -> Steps:
    chances, standing, renewals = roll(flows, batch, AS_MAINTAINED, count)
    on_file = 1 - flows.removal_share.astype(np.float32) @ renewals
    old, age = Steps.of(chances, batch, flows), toeplitz(np.arange(count))

    def mixed(own: np.ndarray, new: np.ndarray, counted: np.ndarray) -> np.ndarray:
        """(standing(t) · own(t) + Σ over s ≤ t of P(renewed in s, and counted) · new(t − s)) / counted(t)"""
        renewed = np.diff(counted - standing, axis=0, prepend=np.float32(0))
        by_renewal = np.tril(np.moveaxis(new[age, ..., 0], (0, 1), (-2, -1)))
        later, between = np.moveaxis(by_renewal @ renewed, -2, 0), tuple(range(1, own.ndim - 1))
        return (np.expand_dims(standing, between) * own + later) / np.expand_dims(counted, between)

    return Steps(
        mixed(old.ratings, successor.ratings, on_file),
        mixed(old.classes, successor.classes, on_file),
        mixed(old.classes, successor.classes, np.ones_like(on_file)),
        renewals,
    )


def in_files(
    roller: Callable[[Batch, int], Steps], flows: Flows, inventory: Inventory, horizons: Sequence[int]
) -> Prediction:
    """From any way of rolling a batch so many steps, by each bridge's schedule of inspections."""
    horizons = sorted(set(horizons))
    every_year = np.arange(horizons[-1] + 1)
    bridge_count, component_count = inventory.facts.ratings.shape
    ratings = np.full((len(horizons), component_count, RATING_COUNT, bridge_count), np.nan, np.float32)
    classes, sites, renewed = np.full((3, len(every_year), len(CLASSES), bridge_count), np.nan, np.float32)
    # In this order a few overdue bridges do not make every batch roll further.
    order = np.argsort(inventory.schedule.kind, kind="stable")
    for own, batch in batches(flows, inventory.facts.take(order)):
        rows = order[own]
        schedule = inventory.schedule.take(rows)
        steps = roller(batch, schedule.step_count(horizons[-1]) + 1)
        shown = schedule.in_files(steps.ratings, np.array(horizons))
        for position, column in enumerate(batch.columns):
            ratings[:, column][..., rows] = shown[:, position]
        classes[..., rows] = schedule.in_files(steps.classes, every_year)
        sites[..., rows] = schedule.in_files(steps.sites, every_year)
        renewed[..., rows] = schedule.in_files(steps.renewed, every_year)
    # Single precision leaves a certain outcome a hair short of certain.
    return Prediction(horizons, ratings, classes.clip(0, 1).round(6), sites.clip(0, 1).round(6), renewed)


def predict(flows: Flows, inventory: Inventory, future: str, horizons: Sequence[int]) -> Prediction:
    is_rated = inventory.facts.ratings != UNRATED
    if future != AS_MAINTAINED or not is_rated[:, CONDITION].any():
        return in_files(partial(_not_renewed, flows, future), flows, inventory, horizons)
    longest, successors = inventory.schedule.step_count(max(horizons)) + 1, {}

    def successor(columns: np.ndarray) -> Steps:
        if (key := tuple(columns)) not in successors:
            successors[key] = _not_renewed(
                flows, future, Batch.new(flows, columns, is_first_built=False), longest
            )
        return successors[key]

    found = in_files(
        lambda batch, count: _as_maintained(flows, batch, successor(batch.columns), count),
        flows,
        inventory,
        horizons,
    )
    # Bridges that are added have the components which most of today's have.
    rated_counts = is_rated[:, CONDITION].sum(axis=0)
    new = successor(np.flatnonzero(rated_counts > rated_counts.max() / 2)).classes[: max(horizons), :, 0]
    return replace(found, added=np.vstack([np.zeros(len(CLASSES)), new.cumsum(axis=0)]), growth=flows.growth)

"""Synthetic elements for a synthetic network's NHS bridges, written as FHWA's XML."""

from collections.abc import Iterator

import numpy as np

from bridgelife_pipelines.states import FIPS_BY_STATE
from bridgelife_pipelines.synthetic.simulation import Inventory, Network

# An element is this many equal patches, each of which goes its own way.
_PATCHES = 20
_SQUARE_FEET, _FEET = 10.764, 3.281
_PARENTS = {510: 12, 515: 107}
_ROW = (
    "<FHWAED><STATE>{}</STATE><STRUCNUM>{}</STRUCNUM><EN>{}</EN>{}<TOTALQTY>{}</TOTALQTY><CS1>{}</CS1>"
    "<CS2>{}</CS2><CS3>{}</CS3><CS4>{}</CS4><SYNTHETIC>Y</SYNTHETIC></FHWAED>\r\n"
)


def _quantities(network: Network) -> dict[int, np.ndarray]:
    """Each element's size at each site, which is 0 where the site has none."""
    site = {name: column.to_numpy() for name, column in network.sites.items()}
    length, width = site["length_m"] * _FEET, site["approach_width_m"] * _FEET
    area, is_bridge = site["length_m"] * site["deck_width_m"] * _SQUARE_FEET, ~site["is_culvert"]
    is_steel = is_bridge & site["is_steel"]
    sizes = {
        12: area,
        107: 5 * length * is_steel,
        109: 5 * length * (is_bridge & ~is_steel),
        215: 2 * width * is_bridge,
        241: 2 * width * ~is_bridge,
        301: 2 * width * is_bridge,
        510: 0.9 * area,
        515: 40 * length * is_steel,
    }
    return {number: size * site["is_nhs"] for number, size in sizes.items()}


class ElementWriter:
    """Runs the elements from each bridge's construction or reconstruction to each of its inspections.

    It must be given every year's inventory, in order.
    """

    def __init__(self, network: Network) -> None:
        self._state, self._truth, self._rng = network.state, network.truth, network.rng("elements")
        sizes, medians = _quantities(network), network.truth.element_years
        parts = [(s, n, size[s]) for n, size in sizes.items() if n in medians for s in np.flatnonzero(size)]
        self._site, self._number, size = np.array(sorted(parts)).reshape(-1, 3).round().astype(int).T
        self._patch_size, self._site_count = np.maximum(size // _PATCHES, 1), len(network.sites)
        years = np.array([medians[number] for number in self._number], float).reshape(-1, 3)
        self._leaving = 1 - 0.5 ** (1 / years)
        self._patches = np.zeros((len(size), 4), int)
        self._start, self._reached = np.zeros((2, len(size)), int)

    def _step(self, rows: np.ndarray) -> None:
        patches = self._patches[rows]
        moved = self._rng.binomial(patches[:, :3], self._leaving[rows])
        is_due = patches[:, 2:].sum(axis=1) >= self._truth.element_repair_share * _PATCHES
        is_repaired = is_due & (self._rng.random(len(rows)) < self._truth.element_repair_probability)
        patches[:, :3] -= moved
        patches[:, 1:] += moved
        patches[is_repaired] = (_PATCHES, 0, 0, 0)
        self._patches[rows] = patches
        self._reached[rows] += 1

    def advance(self, inventory: Inventory) -> None:
        start, inspected = np.zeros((2, self._site_count), int)
        start[inventory.site] = np.maximum(inventory.year_built, inventory.year_reconstructed)
        inspected[inventory.site] = inventory.inspection_year
        is_new = start[self._site] > self._start
        self._start[is_new] = self._reached[is_new] = start[self._site][is_new]
        self._patches[is_new] = (_PATCHES, 0, 0, 0)
        while len(rows := np.flatnonzero(self._reached < inspected[self._site])):
            self._step(rows)

    def xml(self, inventory: Inventory, numbers: list[str]) -> Iterator[str]:
        """`numbers` are the structure numbers of the inventory's sites."""
        number_of = dict(zip(inventory.site.tolist(), numbers, strict=True))
        yield '<?xml version="1.0" standalone="yes"?>\r\n<FHWAELEMENT>\r\n'
        quantities = (self._patches * self._patch_size[:, None]).tolist()
        for site, number, states in zip(self._site.tolist(), self._number.tolist(), quantities, strict=True):
            if site in number_of:
                parent = f"<EPN>{_PARENTS[number]}</EPN>" if number in _PARENTS else ""
                yield _ROW.format(
                    FIPS_BY_STATE[self._state], number_of[site], number, parent, sum(states), *states
                )
        yield "</FHWAELEMENT>\r\n"

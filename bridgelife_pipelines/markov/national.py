"""The national chains, made from NCHRP Report 713's transition tables."""

from functools import cache

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import RATING_COUNT
from bridgelife_pipelines.markov.chain import BAND_COUNT, band_of, one_step_matrices
from bridgelife_pipelines.published.nchrp713 import published_transitions

# Below this, printed cells swing between 0% and 100%.
_FEWEST_RELIABLE_PAIRS = 30


def _drops(component: str, structure: str | None, fewest_pairs: int) -> Floats:
    structure = structure or ("culvert" if component == "culvert" else "bridge")
    rows = published_transitions(structure, component)
    drop = np.zeros((BAND_COUNT, RATING_COUNT))
    percent = rows["annual_drop_percent"].where(rows["pair_count"] >= fewest_pairs)
    drop[band_of(rows["age_from"]), rows["from_rating"]] = percent / 100
    drop = pd.DataFrame(drop).ffill().to_numpy(copy=True)
    lowest = rows["from_rating"].min()
    drop[:, 1:lowest] = drop[:, [lowest]]
    return drop


@cache
def published_matrices(component: str, structure: str | None = None) -> Floats:
    """The chain as printed (Tables 3-8 to 3-13, 3-23 and 3-24). Culverts have a channel table of their own.

    The tables stop at rating 4, or 3 for scour. Lower ratings are given that rating's drop.
    """
    matrices = one_step_matrices(_drops(component, structure, 0))
    matrices.flags.writeable = False
    return matrices


@cache
def national_matrices(component: str, structure: str | None = None) -> Floats:
    """The chain that stands in for a state's own: as printed, but a thin cell takes the band before it."""
    matrices = one_step_matrices(_drops(component, structure, _FEWEST_RELIABLE_PAIRS))
    matrices.flags.writeable = False
    return matrices

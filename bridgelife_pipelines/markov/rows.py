"""Chains as rows of the matrix tables, and back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import RATING_COUNT, highest_rating
from bridgelife_pipelines.markov.chain import AGE_FROM, AGE_TO, BAND_COUNT, band_of

# Some rows of a table. The first column that is an array sets their number; the rest may be single values.
Block = dict[str, Any]


@dataclass(frozen=True)
class Chain:
    """A component's yearly matrices, and what is known of each `[band, from_rating]`."""

    component: str
    method: str
    matrices: Floats
    pair_counts: Floats
    own_data_share: Floats | None = None
    standard_errors: Floats | None = None
    segment: str = "all"


def stack(blocks: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """The blocks as one frame. It is far quicker than a frame for each."""
    lengths = [next(len(v) for v in block.values() if isinstance(v, np.ndarray)) for block in blocks]
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for block in blocks for name in block):
        values = [block.get(name, np.nan) for block in blocks]
        if all(isinstance(value, str) for value in values):
            columns[name] = pd.array(values, dtype="str").take(np.repeat(np.arange(len(blocks)), lengths))
        else:
            columns[name] = np.concatenate(list(map(np.broadcast_to, values, lengths)))
    return pd.DataFrame(columns, copy=False)


def matrix_rows(chain: Chain) -> Block:
    size = highest_rating(chain.component) + 1
    band, start, end = np.nonzero(np.broadcast_to(np.tri(size), (BAND_COUNT, size, size)))
    block = {
        "component": chain.component,
        "method": chain.method,
        "age_from": AGE_FROM[band],
        "age_to": AGE_TO[band],
        "from_rating": start,
        "to_rating": end,
        "probability": chain.matrices[band, start, end],
        "pair_count": chain.pair_counts[band, start].astype(np.int64),
    }
    if chain.own_data_share is not None:
        block["own_data_share"] = chain.own_data_share[band, start]
    if chain.standard_errors is not None:
        block["standard_error"] = chain.standard_errors[band, start, end]
    return block


def chains_from_rows(rows: pd.DataFrame) -> Iterator[Chain]:
    """The chains in one state's or one region's rows. Ratings that a component lacks never change."""
    band, start, end = band_of(rows["age_from"]), rows["from_rating"].to_numpy(), rows["to_rating"].to_numpy()
    probability, pair_count = rows["probability"].to_numpy(), rows["pair_count"].to_numpy()
    keys = [rows["component"], rows["method"], rows.get("segment", np.full(len(rows), "all"))]
    for (component, method, segment), at in rows.groupby(keys, sort=False).indices.items():
        matrices = np.tile(np.eye(RATING_COUNT), (BAND_COUNT, 1, 1))
        matrices[band[at], start[at], end[at]] = probability[at]
        pair_counts = np.zeros((BAND_COUNT, RATING_COUNT))
        pair_counts[band[at], start[at]] = pair_count[at]
        yield Chain(component, method, matrices, pair_counts, segment=segment)

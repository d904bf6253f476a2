"""The health index, in the form that Caltrans and Pontis use.

    H = 100 · Σₑ Wₑ Σₛ kₛ qₑₛ / Σₑ Wₑ Σₛ qₑₛ

qₑₛ is the quantity of element e in condition state s, Wₑ the weight of one unit, and kₛ the state's factor.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.published.elements import known_elements
from bridgelife_pipelines.tables.elements import QUANTITIES


def unit_weights(element_numbers: pd.Series, weights: Mapping[str, float]) -> Floats:
    """W: the element's own, or else its part's."""
    known = known_elements()

    def weight(number: int) -> float:
        keys = [str(number)]
        if number in known.index:
            part = known.at[number, "part"]
            keys += [f"{part}_each", part] if known.at[number, "unit"] == "EA" else [part]
        return next((weights[key] for key in keys if key in weights), 0.0)

    return element_numbers.map({number: weight(number) for number in element_numbers.unique()}).to_numpy(
        float
    )


def health(rows: pd.DataFrame, factors: Sequence[float], by: Sequence[pd.Series]) -> pd.DataFrame:
    """`total_weight`, the denominator, and `health_index` for each group of rows. Each has a `weight`."""
    weighted = rows[list(QUANTITIES)].to_numpy() * rows[["weight"]].to_numpy()
    terms = pd.DataFrame(
        {"total_weight": weighted.sum(axis=1), "sound": weighted @ np.array(factors)}, rows.index
    )
    sums = terms.groupby(list(by)).sum()
    return sums.assign(health_index=(100 * sums.pop("sound") / sums["total_weight"]).clip(0, 100))

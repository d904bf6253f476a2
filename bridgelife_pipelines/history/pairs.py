"""Pairs each rating with the same component's next rating."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.history.inspections import decimal_year

KINDS = ("deterioration", "repair", "renewal")


def inspection_pairs(inspections: pd.DataFrame) -> pd.DataFrame:
    """The rows of `inspection_pairs`, by component. An inspection that lacks the rating is stepped over."""
    bridge = pd.factorize(inspections["bridge_id"])[0]
    ratings = np.array([inspections[rating_column(c)].to_numpy("int8", na_value=-1) for c in COMPONENTS])
    component, row = np.nonzero(ratings >= 0)
    is_pair = (component[1:] == component[:-1]) & (bridge[row[1:]] == bridge[row[:-1]])
    component, earlier, later = component[1:][is_pair], row[:-1][is_pair], row[1:][is_pair]

    from_rating, to_rating = ratings[component, earlier], ratings[component, later]
    life = inspections["life_number"].to_numpy()
    kind = np.where(life[later] > life[earlier], 2, to_rating > from_rating)
    dates = inspections["inspection_date"].to_numpy()
    time = decimal_year(inspections["inspection_date"])
    return pd.DataFrame(
        {
            "bridge_id": inspections["bridge_id"].array.take(earlier),
            "component": pd.array(COMPONENTS, dtype="str").take(component),
            "from_inspection_id": inspections["inspection_id"].to_numpy()[earlier],
            "year": inspections["year"].to_numpy()[later],
            "from_date": dates[earlier],
            "to_date": dates[later],
            # Rounding keeps equal intervals equal, so that models can group by them.
            "interval_years": np.round(time[later] - time[earlier], 6),
            "from_rating": from_rating,
            "to_rating": to_rating,
            "age_years": inspections["age_years"].to_numpy()[earlier],
            "kind": pd.array(KINDS, dtype="str").take(kind),
        },
        copy=False,
    )

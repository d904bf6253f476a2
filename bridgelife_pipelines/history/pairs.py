"""Pairs each rating with the same component's next rating."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS, CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.history.inspections import decimal_year
from bridgelife_pipelines.history.work import work_on
from bridgelife_pipelines.published.work_codes import NO_WORK

KINDS = ("deterioration", "repair", "renewal", "rerating")


def _work_codes(inspections: pd.DataFrame, component: np.ndarray, rows: np.ndarray) -> pd.Series:
    """The recorded work on each of these components before each of these inspections."""
    has_record = (inspections["recorded_work"].notna() | inspections["is_work_reported"]).to_numpy()
    codes = pd.concat([work_on(inspections[has_record], name) for name in COMPONENTS]).array
    position = np.where(has_record[rows], component * has_record.sum() + has_record.cumsum()[rows] - 1, -1)
    return pd.Series(codes.take(position, allow_fill=True))


def inspection_pairs(inspections: pd.DataFrame) -> pd.DataFrame:
    """The rows of `inspection_pairs`, by component. An inspection that lacks the rating is stepped over."""
    bridge = pd.factorize(inspections["bridge_id"])[0]
    ratings = np.array([inspections[rating_column(c)].to_numpy("int8", na_value=-1) for c in COMPONENTS])
    component, row = np.nonzero(ratings >= 0)
    is_pair = (component[1:] == component[:-1]) & (bridge[row[1:]] == bridge[row[:-1]])
    component, earlier, later = component[1:][is_pair], row[:-1][is_pair], row[1:][is_pair]

    from_rating, to_rating = ratings[component, earlier], ratings[component, later]
    life = inspections["life_number"].to_numpy()
    work = _work_codes(inspections, component, later)
    has_risen, is_idle = to_rating > from_rating, (work == NO_WORK).to_numpy()
    is_rerated = has_risen & is_idle & (component < len(CONDITION_COMPONENTS))
    is_repaired = has_risen | (work.notna().to_numpy() & ~is_idle)
    kind = np.select([life[later] > life[earlier], is_rerated], [2, 3], is_repaired)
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
            "work_code": work.array,
        },
        copy=False,
    )

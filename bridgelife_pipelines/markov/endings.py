"""The ratings that were never followed by another, which `inspection_pairs` cannot hold."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import COMPONENTS, rating_column

INSPECTION_COLUMNS = ("bridge_id", "year", "age_years", *map(rating_column, COMPONENTS))
# A file in which most ratings are lost was renumbered, is partial or lacks the column. It shows no work.
_MOST_LOST_SHARE = 0.5


def _year_of_sequel(inspections: pd.DataFrame, bridge: np.ndarray, links: pd.DataFrame) -> np.ndarray:
    """The file with each inspection's next, or else the first without its bridge; NaN if neither has come."""
    is_last = np.diff(bridge, append=-1) != 0
    last_file = links.groupby("bridge_id")["year"].max().reindex(inspections["bridge_id"][is_last])
    files = np.unique(links["year"])
    sequel = np.roll(inspections["year"].to_numpy(float), -1)
    sequel[is_last] = np.append(files, np.nan)[np.searchsorted(files, last_file, side="right")]
    return sequel


def last_ratings(inspections: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """As pairs of the kind `removal`, each component's last rating, where a later file lacks it.

    Many owners give a replacement a new number, or put a culvert in a bridge's place, and a scour code
    leaves the ordered ones when it is remedied. `links` has `year` and `bridge_id`.
    """
    bridge = pd.factorize(inspections["bridge_id"])[0]
    year, sequel = inspections["year"].to_numpy(), _year_of_sequel(inspections, bridge, links)
    found = []
    for component in COMPONENTS:
        rating = inspections[rating_column(component)].to_numpy("int8", na_value=-1)
        rows = np.flatnonzero(rating >= 0)
        is_lost, is_known = np.diff(bridge[rows], append=-1) != 0, sequel[rows] > year[rows]
        rows, is_lost = rows[is_known], is_lost[is_known]
        file = sequel[rows].astype(int)
        lost_share = np.bincount(file, is_lost)[file] / np.bincount(file)[file]
        rows = rows[is_lost & (lost_share <= _MOST_LOST_SHARE)]
        columns = {
            "age_years": inspections["age_years"].to_numpy()[rows],
            "interval_years": sequel[rows] - year[rows],
            "from_rating": rating[rows],
            "to_rating": rating[rows],
            "from_inspection_id": rows,
        }
        found.append(pd.DataFrame(columns | {"component": component, "kind": "removal"}))
    return pd.concat(found, ignore_index=True)

"""Turns a bridge's yearly records into its distinct inspections, and divides them into lives.

Every rule looks backward only, so a back-test can filter on `year`. All that a row owes to later files is
their report of work that was done before it.
"""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.history.work import Placement
from bridgelife_pipelines.published.counties import counties
from bridgelife_pipelines.published.owners import OWNERS

DAYS_PER_YEAR = 365.25


def numbers(column: pd.Series) -> np.ndarray:
    """A column as floats, with NaN for NULL."""
    return column.to_numpy(dtype=float, na_value=np.nan)


def life_start_year(frame: pd.DataFrame) -> np.ndarray:
    """The year of construction or of the latest reconstruction; NaN where neither is known."""
    return np.fmax(numbers(frame["year_built"]), numbers(frame["year_reconstructed"]))


def decimal_year(dates: pd.Series) -> np.ndarray:
    """1 January 2020 is 2020.0, and each month adds a twelfth, so yearly files are whole years apart."""
    # The calendar is slow, and few dates are distinct.
    position, distinct = pd.factorize(dates.to_numpy(), use_na_sentinel=False)
    days = distinct.astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return (1970 + months.astype(int) / 12 + (days - months).astype(int) / DAYS_PER_YEAR)[position]


def distinct_inspections(
    records: pd.DataFrame, late_entry_years: int, reports: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The rows of `inspections`, from records that carry a `bridge_id`, and the standing reports of work.

    A record counts when its date is later than every date reported for the bridge before. So where a file
    repeats a date, or goes back, with other ratings, the first report stands and the change shows at the
    next inspection. Adding an observation only when ratings change would overstate deterioration.
    """
    bridge, bridge_ids = pd.factorize(records["bridge_id"], sort=True)
    order = np.lexsort((records["year"].to_numpy(), bridge))
    date = decimal_year(records["inspection_date"])[order]
    is_new = ~(date <= _earlier_maximum(date, bridge[order]))
    rows, date = order[is_new], date[is_new]

    inspections = records.take(rows).reset_index(drop=True)
    has_risen, is_rebuilt = _has_risen(inspections, bridge[rows]), np.zeros(len(rows), bool)
    inspections = inspections.assign(recorded_work=pd.Series(dtype="str"), is_work_reported=False)
    if reports is not None and len(reports):
        placement = Placement(reports, bridge_ids, bridge[rows], np.floor(date))
        inspections, is_rebuilt = _with_work(
            inspections, bridge[rows], placement, has_risen, late_entry_years
        )
    is_renewed = is_rebuilt | _is_renewed(inspections, bridge[rows], date, has_risen, late_entry_years)
    return inspections.assign(
        inspection_id=np.arange(len(rows), dtype="int32"),
        life_number=(1 + pd.Series(is_renewed).groupby(bridge[rows]).cumsum()).astype("int16"),
        # A new bridge can be inspected in the year before it is finished.
        age_years=np.maximum(date - life_start_year(inspections), 0),
    )


def _previous(values: np.ndarray, bridge: np.ndarray) -> np.ndarray:
    """Each row's predecessor within its bridge; NaN for a bridge's first row."""
    previous = np.full(len(values), np.nan)
    previous[1:] = np.where(bridge[1:] == bridge[:-1], values[:-1], np.nan)
    return previous


def _earlier_maximum(values: np.ndarray, bridge: np.ndarray) -> np.ndarray:
    """The largest known value in a bridge's earlier rows; NaN where there is none."""
    running = pd.Series(np.nan_to_num(values, nan=-np.inf)).groupby(bridge).cummax().to_numpy()
    return _previous(np.where(np.isfinite(running), running, np.nan), bridge)


def _has_risen(inspections: pd.DataFrame, bridge: np.ndarray) -> np.ndarray:
    ratings = [numbers(inspections[rating_column(component)]) for component in CONDITION_COMPONENTS]
    # A bridge replaced by a culvert has no component in common with it, so the lowest rating counts too.
    return np.logical_or.reduce(
        [each > _previous(each, bridge) for each in (*ratings, np.fmin.reduce(ratings))]
    )


def _with_work(
    inspections: pd.DataFrame, bridge: np.ndarray, placement: Placement, has_risen: np.ndarray, reach: int
) -> tuple[pd.DataFrame, np.ndarray]:
    """The inspections with their recorded work, and those at which that work starts a new life.

    A recorded reconstruction takes the place of any that the files date within `reach` years of it.
    """
    built, reported = numbers(inspections["year_built"]), numbers(inspections["year_reconstructed"])
    work = placement.place(has_risen, built, reach)
    is_superseded = placement.is_near_major_work(reported, reach)
    earlier = _earlier_maximum(np.where(is_superseded, np.nan, reported), bridge)
    rebuilt = numbers(work["rebuilt_year"])
    known = np.fmax(
        np.where(is_superseded, earlier, reported), np.fmax(rebuilt, _earlier_maximum(rebuilt, bridge))
    )
    inspections = inspections.assign(
        year_reconstructed=pd.array(np.where(known < built, np.nan, known), dtype="Int16"),
        recorded_work=work["codes"],
        is_work_reported=placement.is_reported(),
    )
    return inspections, ~np.isnan(rebuilt) & (np.diff(bridge, prepend=-1) == 0)


def _is_renewed(
    inspections: pd.DataFrame,
    bridge: np.ndarray,
    date: np.ndarray,
    has_risen: np.ndarray,
    late_entry_years: int,
) -> np.ndarray:
    """Whether a new life starts at each inspection.

    The year built or reconstructed must pass every year reported before. That is new work, and no clerical
    correction, if it is recent and a rating rose, or if it is a long step to a year in which the bridge was
    already being observed.
    """
    start = life_start_year(inspections)
    earlier_start = _earlier_maximum(start, bridge)
    year = np.floor(date)
    first_year = year[np.searchsorted(bridge, bridge)]
    is_recent = start >= _previous(year, bridge) - late_entry_years
    is_seen_in_ratings = has_risen & is_recent & ~(start <= earlier_start)
    is_dated_in_history = (start >= first_year) & (start > earlier_start + late_entry_years)
    return is_seen_in_ratings | is_dated_in_history


def current_bridges(newest: pd.DataFrame, inspections: pd.DataFrame) -> pd.DataFrame:
    """The rows of `bridges`, from the newest file's records with their `bridge_id`."""
    latest = inspections[["bridge_id", "inspection_id"]].drop_duplicates("bridge_id", keep="last")
    bridges = newest.merge(latest.rename(columns={"inspection_id": "last_inspection_id"}), on="bridge_id")
    return bridges.assign(age_years=np.maximum(bridges["year"].to_numpy() - life_start_year(bridges), 0))


def with_names(bridges: pd.DataFrame, state: str) -> pd.DataFrame:
    """Beside the codes of the county and the owner."""
    return bridges.assign(
        county_name=bridges["county_code"].map({code: each.name for code, each in counties(state).items()}),
        owner_name=bridges["owner_code"].map({code: each.name for code, each in OWNERS.items()}),
    )

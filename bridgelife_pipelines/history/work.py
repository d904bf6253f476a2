"""The work that owners report in SNBI files: gathered over the files, and placed between inspections."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.published.work_codes import CARRIED_OVER, NO_WORK, RECONSTRUCTIONS, WORKS, codes_on

_YEARS = 10_000


def work_reports(records: pd.DataFrame) -> pd.DataFrame:
    """A row for each record and year of work, with its `codes`, from `reported_work`."""
    rows = records.loc[records["reported_work"].notna(), ["bridge_id", "structure_number", "year"]]
    rows = rows.assign(entry=records["reported_work"].dropna().str.split("; ")).explode("entry")
    entry = rows.pop("entry").astype("str")
    rows = rows.rename(columns={"year": "file_year"})
    rows = rows.assign(work_year=entry.str[:4].to_numpy(int), codes=entry.str[5:].array)
    return rows[rows["work_year"] <= rows["file_year"]].reset_index(drop=True)


def standing(reports: pd.DataFrame) -> pd.DataFrame:
    """Each bridge's reports by year of work. A year that is sent again overwrites the earlier report."""
    ordered = reports.sort_values(["bridge_id", "work_year", "file_year"])
    return ordered.drop_duplicates(["bridge_id", "work_year"], keep="last").reset_index(drop=True)


def holds_any(codes: pd.Series, wanted: frozenset[str]) -> np.ndarray:
    """Whether each text of joined codes has one of these."""
    found = [each for each in codes.dropna().unique() if not wanted.isdisjoint(each.split("|"))]
    return codes.isin(found).to_numpy()


def bridge_work(reports: pd.DataFrame) -> pd.DataFrame:
    """The rows of `bridge_work`, from the `standing` reports."""
    rows = reports.assign(work_code=reports["codes"].str.split("|")).explode("work_code")
    rows = rows[rows["work_code"] != NO_WORK].drop(columns="codes").reset_index(drop=True)
    return rows.assign(
        part=rows["work_code"].map({code: work.part for code, work in WORKS.items()}),
        kind=rows["work_code"].map({code: work.kind for code, work in WORKS.items()}),
    )


def work_on(inspections: pd.DataFrame, part: str) -> pd.Series:
    """By inspection, the code of the heaviest work on a part since the one before.

    It is NO_WORK where the owner has reported every year and nothing can have touched the part.
    """
    recorded = inspections["recorded_work"].fillna("")

    def heaviest(text: str) -> str | None:
        found = text.split("|") if text else []
        is_elsewhere = all(code in WORKS and WORKS[code].part != "bridge" for code in found)
        return next((code for code in codes_on(part) if code in found), NO_WORK if is_elsewhere else None)

    codes = recorded.map({text: heaviest(text) for text in recorded.unique()}).astype("str")
    return codes.where((codes != NO_WORK) | inspections["is_work_reported"])


class Placement:
    """Finds the inspection that first saw each year's work. The arrays describe inspections in order.

    A report gives only the year. So an inspection in that year saw the work if a rating rose at it, and
    otherwise the first of a later year did.
    """

    def __init__(
        self, reports: pd.DataFrame, bridge_ids: pd.Index, bridge: np.ndarray, year: np.ndarray
    ) -> None:
        reports = reports[reports["codes"] != CARRIED_OVER]
        self._bridge, self._year = bridge, year.astype(int)
        self._owner, self._work_year = (
            bridge_ids.get_indexer(reports["bridge_id"]),
            reports["work_year"].to_numpy(),
        )
        self._codes = reports["codes"].reset_index(drop=True)
        self._is_major = holds_any(self._codes, RECONSTRUCTIONS - {CARRIED_OVER})
        self._is_first = np.diff(bridge, prepend=-1) != 0

    def _count_between(self, first: np.ndarray, last: np.ndarray, among: np.ndarray | slice) -> np.ndarray:
        """By inspection, its bridge's reports for the years from `first` to `last`."""
        keys = np.sort((self._owner * _YEARS + self._work_year)[among])
        start = self._bridge * _YEARS
        return np.searchsorted(keys, start + last, "right") - np.searchsorted(keys, start + first)

    def is_reported(self) -> np.ndarray:
        """Whether every year since the inspection before has a report, if only one of no work."""
        first = np.minimum(np.roll(self._year, 1) + 1, self._year)
        return ~self._is_first & (self._count_between(first, self._year, slice(None)) > self._year - first)

    def is_near_major_work(self, years: np.ndarray, reach: int) -> np.ndarray:
        """Whether each inspection's year of something is taken for a recorded reconstruction's."""
        known = np.nan_to_num(years, nan=reach).astype(int)
        return self._count_between(known - reach, known + reach, self._is_major) > 0

    def place(self, has_risen: np.ndarray, year_built: np.ndarray, reach: int) -> pd.DataFrame:
        """By inspection: the `codes` since the one before, and the `rebuilt_year` of any that starts a life.

        Major work within `reach` years of a year built is that construction, which has started a life itself.
        """
        keys, wanted = self._bridge * _YEARS + self._year, self._owner * _YEARS + self._work_year
        risen = np.append(np.flatnonzero(has_risen), len(keys))
        row = np.minimum(
            risen[np.searchsorted(risen, np.searchsorted(keys, wanted))],
            np.searchsorted(keys, wanted, "right"),
        )
        work = pd.DataFrame(
            {"bridge": self._owner, "year": self._work_year, "row": row, "codes": self._codes}
        )

        built = pd.DataFrame({"bridge": self._bridge, "built": year_built}).drop_duplicates()
        near = work[self._is_major].reset_index().merge(built.reset_index(names="built_row"), on="bridge")
        near = near[(near["built"] - near["year"]).abs() <= reach].drop_duplicates("index")
        work["rebuilt_year"] = work["year"].where(self._is_major & ~work.index.isin(near["index"]))
        work.loc[near["index"], "row"] = near["built_row"].to_numpy()

        work = work[np.append(self._bridge, -1)[work["row"]] == work["bridge"]]
        since = work[~self._is_first[work["row"]] & (work["codes"] != NO_WORK)]
        codes = since.assign(codes=since["codes"] + "|").groupby("row")["codes"].sum()
        joined = {text: "|".join(sorted(set(text.split("|")) - {"", NO_WORK})) for text in codes.unique()}
        found = {
            "codes": codes.map(joined).astype("str"),
            "rebuilt_year": work.groupby("row")["rebuilt_year"].max(),
        }
        return pd.DataFrame(found).reindex(range(len(keys)))

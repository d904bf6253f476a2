"""Structure numbers as sources spell them, and an agency's list of old and new ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from bridgelife_pipelines.states import FIRST_NBI_YEAR, STATES
from bridgelife_pipelines.tables.nbi import NUMBER_PADDING
from bridgelife_pipelines.tabular import read_table

# The columns of `bridge_links` that `bridges_numbered` reads.
LINK_COLUMNS = ("year", "structure_number", "bridge_id")

_OLD, _NEW = "old_structure_number", "new_structure_number"
_UNDATED = 0
_EXPONENT = r"[0-9][.,][0-9]+[Ee]\+[0-9]+"


def unpadded(numbers: pd.Index) -> pd.Index:
    """Structure numbers without what sources disagree on: blanks, leading zeros and letter case."""
    return numbers.str.replace(NUMBER_PADDING, "", regex=True).str.upper()


def bridges_numbered(structure_numbers: pd.Series, years: np.ndarray, links: pd.DataFrame) -> pd.Series:
    """The bridge that bore each number nearest to that year; padding is ignored if just one then fits."""
    found = pd.Series(None, index=structure_numbers.index, dtype="str")
    for spell in (unpadded, pd.Index):
        wanted = pd.DataFrame({"key": spell(pd.Index(structure_numbers)), "start": years}).reset_index()
        known = links.assign(key=spell(pd.Index(links["structure_number"])))
        pairs = wanted.merge(known, on="key").assign(
            gap=lambda rows: (rows["year"] - rows["start"] + 0.25).abs()
        )
        nearest = pairs[pairs["gap"] == pairs.groupby("index")["gap"].transform("min")]
        found.update(nearest.drop_duplicates("index", keep=False).set_index("index")["bridge_id"])
    return found


@dataclass(frozen=True)
class Crosswalk:
    """New numbers by old number, unpadded. `dated` is keyed by the first file year of the new numbers."""

    dated: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    undated: Mapping[str, str] = field(default_factory=dict)

    def after_dated_changes(self, numbers: pd.Index, last_seen: np.ndarray, year: int) -> pd.Index:
        """What bridges last seen under these numbers are called in a year's file."""
        for change, new in sorted(self.dated.items()):
            if last_seen.min(initial=year) < change <= year:
                renamed = zip(numbers.tolist(), last_seen < change, strict=True)
                numbers = pd.Index([new.get(old, old) if is_due else old for old, is_due in renamed])
        return numbers

    def after_undated_changes(self, numbers: pd.Index, unlinked: pd.Index) -> pd.Index:
        """Follows each number's changes until they reach one of a file's unlinked numbers."""
        wanted, followed = set(unlinked), []
        for number in numbers.tolist():
            visited = set()
            while number in self.undated and number not in wanted and number not in visited:
                visited.add(number)
                number = self.undated[number]
            followed.append(number)
        return pd.Index(followed)


def read_crosswalk(path: Path, state: str, notes: list[str] | None = None) -> Crosswalk:
    """A state's rows of a table with `state`, the two numbers, and optionally `year`."""
    table = read_table(path, ["state", _OLD, _NEW, "year"], notes)
    states = table.text("state").str.upper()
    table.refuse(~states.isin(STATES), "state is not a postal code such as MD")
    years = table.numbers("year") if "year" in table else np.full(len(table), np.nan)
    is_year = (years >= FIRST_NBI_YEAR) & (years <= 9999) & (years == np.floor(years))
    table.refuse(~(is_year | np.isnan(years)), f"year is not a file year, from {FIRST_NBI_YEAR} on")

    changes = pd.DataFrame({"state": states, "year": np.nan_to_num(years, nan=_UNDATED).astype(int)})
    for name in (_OLD, _NEW):
        numbers = table.text(name)
        table.refuse(numbers.isna(), f"{name} is empty")
        table.refuse(numbers.str.fullmatch(_EXPONENT), f"a spreadsheet has rounded {name}; save it as text")
        changes[name] = unpadded(pd.Index(numbers))
    is_split = changes.duplicated(["state", "year", _OLD]) & ~changes.duplicated()
    table.refuse(is_split, f"an earlier line gives this {_OLD} another new number; keep one of them")

    by_year = {
        year: dict(zip(rows[_OLD], rows[_NEW], strict=True))
        for year, rows in changes[states == state].groupby("year")
    }
    undated = by_year.pop(_UNDATED, {})
    return Crosswalk(by_year, undated)

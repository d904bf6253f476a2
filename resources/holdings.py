"""The files that a home holds for one state, and the rule for which of them serves each year."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from bridgelife_pipelines.tables.elements import ELEMENT_FORMATS
from resources.atomic import read_json, write_json

# A state and year can have one file of each kind.
Files = Literal["inventory", "elements"]
# The table that lists each kind.
FILE_TABLES: dict[Files, str] = {"inventory": "raw_files", "elements": "element_files"}

CUT_OFF = "the file is cut off in the middle of a row"


@dataclass(frozen=True)
class Holding:
    """One file's rows for one state and year."""

    state: str
    year: int
    source_file: str
    sha256: str
    file_format: str
    year_source: str
    is_synthetic: bool
    is_cut_off: bool
    row_count: int
    damaged_count: int
    rows_digest: str
    slice_id: str
    first_damage: str | None = None

    @property
    def files(self) -> Files:
        return "elements" if self.file_format in ELEMENT_FORMATS else "inventory"

    def damage(self, max_share: float) -> str | None:
        """Why the rows are unsound, or None."""
        if self.is_cut_off:
            return CUT_OFF
        return too_many_damaged(self.damaged_count, self.row_count, max_share)

    def is_sample_of(self, other: "Holding") -> bool:
        """Far fewer bridges, and not under the name by which a corrected file would come."""
        return self.row_count < other.row_count / 2 and self.source_file != other.source_file

    def displaces(self, earlier: "Holding") -> bool:
        """The very same rows leave the earlier file in use, so that nothing is refitted."""
        return self.rows_digest != earlier.rows_digest and not self.is_sample_of(earlier)


def too_many_damaged(damaged_count: int, row_count: int, max_share: float) -> str | None:
    if damaged_count > max_share * row_count:
        share = f"{100 * max_share:g}% (input.max_damaged_share)"
        return f"{damaged_count:,} of {row_count:,} rows are damaged, more than {share}"
    return None


@dataclass(frozen=True)
class Holdings:
    """A state's holdings, in the order that they were taken in."""

    entries: tuple[Holding, ...]
    max_damaged_share: float

    @classmethod
    def load(cls, path: Path, max_damaged_share: float) -> "Holdings":
        return cls(tuple(Holding(**entry) for entry in read_json(path) or ()), max_damaged_share)

    def save(self, path: Path) -> None:
        write_json(path, [vars(entry) for entry in self.entries])

    def in_use(self) -> dict[int, Holding]:
        """The latest sound file for each year; damaged ones serve only a state that has no sound file."""
        sound = [entry for entry in self.entries if not entry.damage(self.max_damaged_share)]
        chosen: dict[int, Holding] = {}
        for entry in sound or self.entries:
            if entry.year not in chosen or entry.displaces(chosen[entry.year]):
                chosen[entry.year] = entry
        return dict(sorted(chosen.items()))

    def adding(self, holding: Holding, *, is_fresh: bool) -> "Holdings":
        """A file that is already held keeps its place, unless it has freshly taken another's at its path."""
        others = tuple(entry for entry in self.entries if entry.slice_id != holding.slice_id)
        if len(others) < len(self.entries) and not is_fresh:
            return self
        return replace(self, entries=(*others, holding))

    def without(self, year: int) -> "Holdings":
        """Less the rows that serve a year, in every file that has them; or else less its unused files."""
        used = self.in_use().get(year)
        kept = (e for e in self.entries if e.year != year or (used and e.rows_digest != used.rows_digest))
        return replace(self, entries=tuple(kept))

"""An agency's list of old and new structure numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd


def unpadded(numbers: pd.Index) -> pd.Index:
    """Structure numbers without what sources disagree on: blanks, leading zeros and letter case."""
    return numbers.str.replace(r"^[0\s]+|\s+", "", regex=True).str.upper()


@dataclass(frozen=True)
class Crosswalk:
    """New numbers by old number, unpadded. `dated` is keyed by the first file year of the new numbers."""

    dated: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    undated: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_empty(self) -> bool:
        return not (self.dated or self.undated)

    def follow(self, numbers: pd.Index, last_seen: np.ndarray, year: int, in_file: pd.Index) -> list[str]:
        """What bridges last seen under these numbers are called in a year's file.

        An undated change has happened once the old number has left the file.
        """
        changes = sorted(change for change in self.dated if change <= year)
        present, followed = set(in_file), []
        for number, seen in zip(numbers.tolist(), last_seen.tolist(), strict=True):
            for change in changes:
                if change > seen:
                    number = self.dated[change].get(number, number)
            visited = set()
            while number in self.undated and number not in present and number not in visited:
                visited.add(number)
                number = self.undated[number]
            followed.append(number)
        return followed

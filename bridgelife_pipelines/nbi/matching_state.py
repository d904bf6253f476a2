"""A table's columns while it is being settled how to read them."""

import json
from dataclasses import dataclass, field

import numpy as np

from bridgelife_pipelines.nbi.names import Meaning
from bridgelife_pipelines.tabular.cells import Cells

# From this many values, a column shows its scale: the Coding Guide's words, or a rating above 4.
ENOUGH_VALUES = 30


def mapping_example(name: str, target: str) -> str:
    return f'put {json.dumps(name, ensure_ascii=False)} = "{target}" under [input.columns] in the settings'


@dataclass
class Matching:
    """By position, a sample of each column's cells and what the column is so far taken to mean."""

    header: tuple[str, ...]
    sample: list[Cells]
    found: dict[int, Meaning]
    warnings: list[str] = field(default_factory=list)

    def holding(self, *items: str) -> list[int]:
        return [at for at, meaning in self.found.items() if meaning.item in items]

    def numbers(self, positions: list[int]) -> np.ndarray:
        return np.concatenate([[], *(self.sample[at].numbers() for at in positions)])

    def example(self, position: int) -> str:
        return repr(self.sample[position].text().drop_null()[0].as_py()[:40])

    def leave_out(self, position: int, cause: str) -> None:
        """It is worth a warning only if no other column gives the item."""
        if not self.holding(self.found.pop(position).item):
            self.warnings.append(f"the column {self.header[position]} is not used: {cause}")

"""A scale of condition states, as its owner names them."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Self

from bridgelife_pipelines.calculator.inputs import Level
from bridgelife_pipelines.errors import UsageError

# The chain has a rate for each state, and a longer scale is better taken as a measure.
MOST_STATES = 15


def state_key(state: Level) -> str:
    """The same for `Very Good` and `very_good`, and for 3, 03 and 3.0."""
    text = re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", str(state)).casefold()).strip()
    return f"{float(text.replace(',', '.')):g}" if re.fullmatch(r"[+-]?\d+([.,]\d*)?", text) else text


@dataclass(frozen=True)
class Scale:
    """`states` run from the best, and life ends at `end`. `words` are other names for them, in that order.

    A chain's ratings count up from 0, which is `end` and all that is worse.
    """

    states: tuple[str, ...]
    end: str
    words: tuple[str, ...] = ()

    @classmethod
    def of(cls, states: tuple[Level, ...], end: Level | None = None) -> Self:
        """A checked scale. Life ends at its worst state, unless another is named."""
        keys = tuple(map(state_key, states))
        if not 2 <= len(keys) <= MOST_STATES or "" in keys or len(set(keys)) < len(keys):
            raise UsageError(
                f"a scale is 2 to {MOST_STATES} different states from best to worst, such as good,fair,poor"
            )
        last = keys[-1] if end is None else state_key(end)
        if last not in keys[1:]:
            raise UsageError(f"the threshold must be one of {', '.join(keys[1:])}, not {last!r}")
        return cls(keys, last)

    @property
    def top(self) -> int:
        return self.states.index(self.end)

    @property
    def ratings(self) -> dict[str, int]:
        """By each state's `state_key`."""
        return {
            key: max(self.top - at, 0) for keys in (self.states, self.words) for at, key in enumerate(keys)
        }

    def name(self, rating: int) -> str:
        return self.states[self.top - rating]

    def rating(self, state: Level) -> int:
        if state_key(state) not in self.ratings:
            raise UsageError(f"the rating must be one of {', '.join(self.states)}, not {state_key(state)!r}")
        return self.ratings[state_key(state)]

    def threshold(self, state: Level) -> int:
        """The rating of a state at which the chain can end a life."""
        key, ends = state_key(state), slice(1, self.top + 1)
        if key not in (*self.states[ends], *self.words[ends]):
            raise UsageError(f"this model gives the thresholds {', '.join(self.states[ends])}, not {key!r}")
        return self.ratings[key]

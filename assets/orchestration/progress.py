"""How far a refresh has come, and how long the rest will take."""

from dataclasses import dataclass, field

# Of a large refresh's time after its files are in. Most loading and drawing go on beside the states.
_STATES, _PUBLISHING, _PAGES = 0.95, 0.04, 0.01
# What a state costs whatever its size, in rows.
_FIXED_ROWS = 300_000


@dataclass
class Progress:
    """Times are in seconds, by any one clock."""

    activity: str = "Taking in files"
    rows: dict[str, float] = field(default_factory=dict)
    states_done: set[str] = field(default_factory=set)
    share: float = 0.0
    start: float | None = None
    _end: float | None = None

    def plan(self, state: str, rows: float) -> None:
        self.rows[state] = rows + _FIXED_ROWS

    def end_state(self, state: str, time: float) -> None:
        self.states_done.add(state)
        self._advance(_STATES * self.rows.get(state, 0) / max(sum(self.rows.values()), 1), time)

    def end_publishing(self, time: float) -> None:
        self._advance(_PUBLISHING, time)

    def end_page(self, time: float) -> None:
        self._advance(_PAGES / max(len(self.rows), 1), time)

    def _advance(self, share: float, time: float) -> None:
        self.share = min(self.share + share, 1)
        if self.start is not None and self.states_done and self.share:
            self._end = self.start + (time - self.start) / self.share

    def describe(self, time: float) -> str:
        """The time left is told only once a state has shown the pace, and not when it is overdue."""
        parts = [f"{len(self.states_done)}/{len(self.rows)} states"] if self.rows else []
        if self._end is not None and (seconds := self._end - time) > 0:
            left = f"{seconds / 60:.0f} min" if seconds > 90 else f"{10 * (seconds // 10 + 1):.0f} s"
            parts.append(f"about {left} left")
        return f"[{', '.join(parts)}] {self.activity}" if parts else self.activity

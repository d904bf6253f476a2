"""Terminal output. Markup is off, so that text from users' files stays text."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from rich import box
from rich.console import Console
from rich.table import Table

out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """The text without the control characters that a terminal would obey."""
    return _CONTROL.sub("?", text)


def warn(message: str) -> None:
    err.print(f"Warning: {printable(message)}", style="yellow")


def fail(message: str) -> None:
    err.print(f"Error: {printable(message)}", style="red")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """Prints a table whole: cells fold on a narrow terminal, and a pipe gets unbroken lines."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in header:
        table.add_column(printable(name), overflow="fold")
    for row in rows:
        table.add_row(*("" if value is None else printable(str(value)) for value in row))
    if title:
        out.print(f"\n{printable(title)}", style="bold")
    Console(markup=False, highlight=False, emoji=False, width=None if out.is_terminal else 100_000).print(
        table
    )


def year_ranges(years: Iterable[int]) -> str:
    """Such as "2000-2011, 2017"."""
    runs = ([year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda x: x[1] - x[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)

"""What a user must hear of the rows and values that one state-year's file has lost.

The check `rows_and_values_kept` warns, with the first line, when:

- Over half of the rows are rejected.
- A rejected duplicate is a different bridge, or has other ratings and no date to decide by.
- Any component rating cannot be read, or over half of another column cannot.
- A rating is empty for over half of the structures that should have it, or is 0 in over a tenth.
- Two columns for one item disagree, or most stated areas are over 10% from length times width.
- A length or width is contradicted, and not used.
- The file's own condition or lowest rating is not what its components give.
- The table has no column for the deck, superstructure or substructure.
"""

from collections.abc import Iterator

import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.nbi.decoding import ALWAYS_TOLD, UNREAD
from bridgelife_pipelines.nbi.duplicates import OTHER_BRIDGE, OTHER_RATINGS

_MOST_TOLD = 6


def _lost_rows(record_count: int, rejected: pd.DataFrame) -> Iterator[str]:
    kinds = pd.Series(
        [reason.partition(":")[0] for reason in rejected["reason"].tolist()], rejected.index, object
    )
    if len(rejected) > record_count:
        first = rejected[kinds == kinds.mode()[0]].iloc[0]
        yield (
            f"only {record_count:,} of {record_count + len(rejected):,} rows are used; most of the rest are "
            f"like line {first['line_number']} ({first['reason']})"
        )
    for kind, words in (
        (OTHER_BRIDGE, "a different bridge is lost because it has the structure number of another"),
        (OTHER_RATINGS, "a structure number repeats with other ratings, and the first row is used"),
    ):
        if (is_kind := kinds.to_numpy() == kind).any():
            rows = rejected[is_kind]
            line, kept = rows["line_number"].iloc[0], rows["reason"].iloc[0].partition(": ")[2]
            yield f"{words} ({_rows(len(rows))}, first on line {line}; {kept})"


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def _lost_values(record_count: int, quality: pd.DataFrame) -> Iterator[str]:
    """One rating that cannot be read is enough, since its bridge may then pass for better than it is."""
    ratings = set(map(rating_column, CONDITION_COMPONENTS))
    for row in sorted(quality.itertuples(), key=lambda row: row.column_name not in ratings):
        is_much = row.row_count > (0 if row.column_name in ratings else record_count / 2)
        is_told = row.problem.startswith(ALWAYS_TOLD)
        if is_told or (is_much and row.problem.startswith(UNREAD)):
            value = f", {row.first_value!r}" if pd.notna(row.first_value) else ""
            where = f"first on line {row.first_line_number:.0f}{value}"
            yield f"{row.column_name}: {row.problem} ({row.row_count:,} of {_rows(record_count)}, {where})"


def losses(record_count: int, rejected: pd.DataFrame, quality: pd.DataFrame) -> str | None:
    """From a state-year's `rejected_records` and `data_quality`."""
    found = [*_lost_rows(record_count, rejected), *_lost_values(record_count, quality)]
    if len(found) > _MOST_TOLD:
        found[_MOST_TOLD:] = ["data_quality has more"]
    return "; ".join(found) or None

"""Refuses a table that holds several years and does not say which row is of which."""

import re

import numpy as np
import pandas as pd

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.nbi import keys
from bridgelife_pipelines.nbi.items import CONDITION_ITEMS, Items
from bridgelife_pipelines.nbi.matching_state import mapping_example
from bridgelife_pipelines.nbi.records import is_route_under
from bridgelife_pipelines.nbi.source import Source
from bridgelife_pipelines.tabular.fields import split_columns

# FHWA's worst year repeats under a thousand numbers in the whole nation.
_USUAL_SHARE = 0.02
_MANY_SHARE, _MANY_NUMBERS = 0.2, 10


def _year_columns(source: Source, bridges: pd.Series) -> list[str]:
    """The unused columns that tell apart the rows of one bridge; those with years, if there are any."""
    section, lines = source.layout.sections[0], source.lines
    rows = bridges.index[bridges.index < section.row_count].to_numpy()
    unknown = source.layout.column_use.unknown
    positions = [at for at, name in enumerate(section.dialect.header) if name in unknown]
    columns = (
        split_columns(lines.take(rows), section.dialect, positions)[0] if positions and len(rows) else []
    )
    dated = []
    for at, cells in zip(positions, columns, strict=False):
        pairs = pd.DataFrame({"bridge": bridges[rows].to_numpy(), "value": cells.codes()})
        years = keys.stated_years(Items(len(rows), {"year": cells}))
        # Small numbers pass for years of two digits, so they need a name that says so.
        is_named = re.search(r"(?i)ye?a?r|fy|date", section.dialect.header[at]) is not None
        is_dated = np.mean((years > 0) & (is_named | cells.matches("[0-9]{4}"))) >= 0.9
        if is_dated and pairs.duplicated().mean() < 0.1 and pairs["value"].nunique() <= 0.75 * len(rows) + 2:
            dated.append(section.dialect.header[at])
    return dated


def refuse_stacked_years(source: Source, found: Items, rows: np.ndarray, has_year: bool) -> None:
    """`rows` are the sound ones that have no year of their own; `has_year` is for the file as a whole.

    `found` holds the key items and 5A. One year for all the rows would keep one of each bridge, and lose
    the others as duplicates.
    """
    ids, rows = found["8"], rows[~is_route_under(found)[rows]]
    bridges = pd.Series(ids.codes()[rows] * 100 + keys.state_codes(found)[rows], index=rows)
    repeated = bridges[bridges.duplicated(keep=False)]
    count, total = repeated.nunique(), bridges.nunique()
    if count <= _USUAL_SHARE * total:
        return
    items = source.items(["90", *CONDITION_ITEMS])
    facts = pd.DataFrame({item: items[item].codes()[repeated.index] for item in ("90", *CONDITION_ITEMS)})
    has_changed = len(facts.assign(bridge=repeated.to_numpy()).drop_duplicates()) > count
    is_many = count > (_MANY_SHARE * total if count >= _MANY_NUMBERS else max(1, total / 2))
    names = _year_columns(source, repeated) if source.layout.sections else []
    if not names and not (has_changed and (is_many or not has_year)):
        return
    first, second = repeated.index[repeated == repeated.iloc[0]][:2]
    advice = "add a column YEAR, or give each year as a file or a sheet that is named for it"
    if source.sheet(first) != source.sheet(second):
        advice = f"if the sheets are versions of one year, keep one sheet; else {advice}"
    if names:
        advice = f"if it is in {' or '.join(names)}, rename that YEAR, or {mapping_example(names[0], 'YEAR')}"
    elif unknown := source.layout.column_use.unknown:
        advice += f"; the columns not used are {', '.join(unknown)}"
    raise InputError(
        f"{count:,} of {total:,} structure numbers repeat, as {ids.text()[first]} does on "
        f"{source.place(first)} and {source.place(second)}, so the table seems to hold several years, and no "
        f"column is known to say the year; {advice}"
    )

"""Turns a table of inspections on the user's own scale into pairs of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.errors import InputError, UsageError
from bridgelife_pipelines.markov.estimation import FEWEST_OWN_PAIRS
from bridgelife_pipelines.markov.scale import MOST_STATES, Scale
from bridgelife_pipelines.own_assets import columns
from bridgelife_pipelines.own_assets.request import FitRequest
from bridgelife_pipelines.tabular import TextTable

_WORDS = (
    *("new", "excellent", "very good", "good", "satisfactory", "fair", "mediocre", "marginal", "poor"),
    *("very poor", "serious", "severe", "critical", "failed"),
)
# A scale's direction shows where so many more changes of one state go one way than the other.
_FEWEST_CHANGES, _CLEAR_RATIO = 10, 2
# Work in this share of the pairs that change can move a life by more than its standard error.
_MUCH_WORK = 0.05


@dataclass(frozen=True)
class Inspections:
    """`visits` has `asset`, `life`, `time`, `age` and `rating`. `pairs` are those that show deterioration.

    `cautions` hold of any life that is fitted to them.
    """

    scale: Scale
    visits: pd.DataFrame
    pairs: pd.DataFrame
    cautions: tuple[str, ...]


def _usable(table: TextTable, visits: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """In order of life and time, each inspection once."""

    def leave_out(rows: pd.Series, what: str) -> pd.DataFrame:
        columns.note_rows(table, rows.reindex(range(len(table)), fill_value=False).to_numpy(), what, notes)
        return visits[~rows]

    visits = leave_out(
        visits["state"].isna() | visits["time"].isna(), "rows without a state or a date are left out"
    )
    visits = leave_out(visits.duplicated(["life", "time", "state"]), "rows that repeat another are left out")
    clashes = visits.duplicated(["life", "time"], keep=False)
    return leave_out(clashes, "rows that give an asset two states on one date are left out").sort_values(
        ["life", "time"]
    )


def _worsening(visits: pd.DataFrame, states: tuple[str, ...]) -> int:
    """1 if assets clearly move along the states, −1 if against them, and 0 if the file does not show it."""
    position = visits["state"].map({state: at for at, state in enumerate(states)})
    steps = position.groupby(visits["life"]).diff()
    along, against = (steps == 1).sum(), (steps == -1).sum()
    if max(along, against) >= max(_FEWEST_CHANGES, _CLEAR_RATIO * min(along, against)):
        return int(np.sign(along - against))
    aged = visits["age"].notna()
    if position[aged].nunique() < 2 or visits["age"].nunique() < 2:
        return 0
    score = position.corr(visits["age"]) * np.sqrt(aged.sum())
    return int(np.sign(score)) * (abs(score) > 3)


def _found_states(table: TextTable, name: str, visits: pd.DataFrame) -> tuple[str, ...]:
    """From the best: the usual words in their order, or numbers in the direction in which assets move."""
    found = visits["state"].unique()
    numbers = pd.to_numeric(pd.Series(found), errors="coerce")
    if len(found) > MOST_STATES and numbers.notna().all():
        raise UsageError(
            f"{table.source}: {name} has {len(found):,} values, too many for states; fit it as a measure"
        )
    if len(found) < 2:
        raise InputError(f"{table.source}: no two rows differ in {name}, so nothing shows deterioration")
    if set(found) <= set(_WORDS):
        return tuple(word for word in _WORDS if word in found)
    rising = tuple(found[np.argsort(numbers.to_numpy())])
    if numbers.notna().all() and (direction := _worsening(visits, rising)):
        return rising[::direction]
    rarest = visits["state"].value_counts().index[-1]
    raise UsageError(
        f"{table.source}: the order of the states is not plain; give the scale, from best to worst. "
        f"{name} has {', '.join(text[:30] for text in found[:MOST_STATES])}; the rarest, {rarest[:30]!r}, "
        f"is first on {table.place(visits.index[visits['state'] == rarest].min())}"
    )


def _scale(table: TextTable, name: str, visits: pd.DataFrame, request: FitRequest, notes: list[str]) -> Scale:
    scale = Scale.of(request.scale or _found_states(table, name, visits), request.threshold)
    if not request.scale:
        notes.append(f"the scale is taken as {', '.join(scale.states)}, from best to worst")
    return scale


def _pairs(visits: pd.DataFrame, cautions: list[str], notes: list[str]) -> pd.DataFrame:
    """Consecutive inspections of an asset that had not reached its end."""
    later = visits.groupby("asset").shift(-1)
    is_open = (visits["rating"] > 0) & later["rating"].notna()
    has_work = is_open & ((later["life"] != visits["life"]) | (later["rating"] > visits["rating"]))
    pairs = pd.DataFrame(
        {
            "age_years": visits["age"],
            "interval_years": later["time"] - visits["time"],
            "from_rating": visits["rating"],
            "to_rating": later["rating"],
        }
    )[is_open & ~has_work].astype({"to_rating": int})
    if has_work.any():
        text = (
            f"{has_work.sum():,} pairs of inspections show a rise or a replacement before the end of life, "
            "and are left out"
        )
        if has_work.sum() > _MUCH_WORK * (pairs["to_rating"] < pairs["from_rating"]).sum():
            cautions.append(
                f"{text}; lives run long if that work hid falls, and short if inspectors only disagreed"
            )
        else:
            notes.append(text)
    return pairs


def _from_new(visits: pd.DataFrame, top: int) -> pd.DataFrame:
    """Each life's first inspection, paired with its installation in the best state."""
    first = visits.drop_duplicates("life").query("age > 0")
    return pd.DataFrame(
        {"age_years": 0.0, "interval_years": first["age"], "from_rating": top, "to_rating": first["rating"]}
    )


def _refuse_gaps(source: str, scale: Scale, pairs: pd.DataFrame) -> None:
    """A rate that nothing shows would be the prior's."""
    start, end = pairs["from_rating"], pairs["to_rating"]
    if pairs.empty:
        raise InputError(
            f"{source}: no asset is inspected twice before the end of its life, and none has a known age; "
            "give earlier inspections with a column asset_id, or install_date"
        )
    for rating in range(scale.top, 0, -1):
        name = scale.name(rating)
        if not ((start == rating) | (end == rating)).any():
            raise InputError(
                f"{source}: no asset is followed in the state {name}; leave that out of the scale"
            )
        if not ((start >= rating) & (end < rating)).any():
            raise InputError(
                f"{source}: no asset is seen to fall below {name}, so no life can be given to {scale.end}"
            )


def read_inspections(table: TextTable, request: FitRequest, notes: list[str]) -> Inspections:
    """`notes` gains what was assumed or left out."""
    name = columns.needed(table, columns.STATE, "the condition state")
    seen = columns.read_visits(table, request.calendar, [name], notes)
    columns.note_unused(table, [name, *seen.columns], notes)
    visits = pd.DataFrame({key: getattr(seen, key) for key in ("asset", "life", "time", "age")})
    visits = _usable(table, visits.assign(state=columns.state_keys(table, name)), notes)
    if visits.empty:
        raise InputError(f"{table.source}: no row has both a state and a date that can be used")
    scale = _scale(table, name, visits, request, notes)
    visits["rating"] = columns.ratings_on(scale, table, name)[visits.index].astype(int)
    if _worsening(visits, scale.states) < 0:
        raise UsageError(
            f"{table.source}: assets improve along {', '.join(scale.states)}; give the best state first"
        )
    cautions: list[str] = []
    pairs = _pairs(visits, cautions, notes)
    if len(pairs) < FEWEST_OWN_PAIRS and len(from_new := _from_new(visits, scale.top)) > len(pairs):
        pairs = pd.concat([pairs, from_new], ignore_index=True)
        cautions.append(
            f"few assets are inspected twice, so each is taken to have been {scale.states[0]} when "
            "installed; if worn assets have been replaced and are missing from the file, lives run long"
        )
    _refuse_gaps(table.source, scale, pairs)
    return Inspections(scale, visits, pairs, tuple(cautions))

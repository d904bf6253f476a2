"""Which of a state's bridges a portfolio holds, what to call them, and what its choice leaves out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.history.crosswalk import LINK_COLUMNS
from bridgelife_pipelines.history.linked import StateTables
from bridgelife_pipelines.nbi.keys import district_code
from bridgelife_pipelines.portfolios.listing import listed_bridges
from bridgelife_pipelines.published.counties import counties, county_coded
from bridgelife_pipelines.published.owners import owner_coded
from bridgelife_pipelines.settings.portfolios import Portfolio
from bridgelife_pipelines.states import STATE_NAMES

# The columns of `records` and `bridges` that a selection reads, beside `bridge_id`.
SELECTION_COLUMNS = ("county_code", "owner_code", "district_code", "is_nhs")
_MOST_CHOICES = 40


@dataclass(frozen=True)
class _Criterion:
    """`label` words a value. Bridges whose value is unknown fit only where `unknown` is among `values`."""

    column: str
    noun: str
    values: Sequence[Any]
    label: Callable[[Any], object]
    unknown: object = None

    def holds(self, bridges: pd.DataFrame) -> np.ndarray:
        given = bridges[self.column]
        return np.where(given.isna(), self.unknown in self.values, given.isin(self.values))


def _system(is_nhs: bool) -> str:
    return "on the NHS" if is_nhs else "off the NHS"


def _title(portfolio: Portfolio, districts: Sequence[str]) -> str:
    state, path = portfolio.state, portfolio.structures_file
    places = (
        " and ".join(county_coded(state, code).name for code in portfolio.county),
        " and ".join(f"District {code}" for code in districts),
        STATE_NAMES[state],
    )
    kinds = (
        " and ".join(owner_coded(code).name for code in portfolio.owner),
        "" if portfolio.nhs is None else f"bridges {_system(portfolio.nhs)}",
        f"listed in {path.name}" if path else "",
    )
    return ": ".join(filter(None, (", ".join(filter(None, each)) for each in (places, kinds))))


@dataclass(frozen=True)
class Selection:
    """`listed` are the ids that its file names, and `notes` name those of the file that were not found."""

    portfolio: Portfolio
    listed: pd.Series | None = None
    notes: Sequence[str] = ()

    @classmethod
    def read(cls, portfolio: Portfolio, tables: StateTables) -> "Selection":
        if (path := portfolio.structures_file) is None:
            return cls(portfolio)
        links = tables.read("bridge_links", LINK_COLUMNS)
        return cls(portfolio, *listed_bridges(path, portfolio.state, links, tables.years[-1]))

    @property
    def _districts(self) -> list[str]:
        return sorted({district_code(text) or "" for text in self.portfolio.district})

    @property
    def title(self) -> str:
        """Such as "Frederick County, Maryland: County Highway Agency"."""
        return _title(self.portfolio, self._districts)

    def _criteria(self) -> list[_Criterion]:
        chosen, known = self.portfolio, counties(self.portfolio.state)
        codes = [*chosen.county, *(old for old, county in known.items() if county.code in chosen.county)]
        every = (
            _Criterion("county_code", "county", codes, partial(county_coded, chosen.state)),
            _Criterion("district_code", "district", self._districts, "District {}".format),
            _Criterion("owner_code", "owner", chosen.owner, owner_coded),
            _Criterion("is_nhs", "NHS status", [chosen.nhs] * (chosen.nhs is not None), _system, False),
        )
        return [criterion for criterion in every if criterion.values]

    def holds(self, bridges: pd.DataFrame, *, but: str = "") -> np.ndarray:
        """By row of a frame with the SELECTION_COLUMNS, whatever it has in the column `but`."""
        fits = [each.holds(bridges) for each in self._criteria() if each.column != but]
        if self.listed is not None:
            fits.append(bridges["bridge_id"].isin(self.listed).to_numpy())
        return np.logical_and.reduce([np.ones(len(bridges), bool), *fits])

    def _refusal(self, bridges: pd.DataFrame) -> str | None:
        """Says at which criterion no bridge was left, and what those before it had."""
        if self.listed is not None:
            bridges = bridges[bridges["bridge_id"].isin(self.listed)]
        if bridges.empty:
            return " ".join(self.notes) or "It holds no highway bridge."
        for criterion in self._criteria():
            counts = bridges[criterion.column].value_counts().sort_index()
            if counts.empty:
                return f"It gives no {criterion.noun} for them."
            if (bridges := bridges[criterion.holds(bridges)]).empty:
                choices = [f"{criterion.label(value)}: {count:,}" for value, count in counts.items()]
                more = f"; and {len(choices) - _MOST_CHOICES} more" * (len(choices) > _MOST_CHOICES)
                return f"By {criterion.noun}, it has {'; '.join(choices[:_MOST_CHOICES])}{more}."
        return None

    def members(self, bridges: pd.DataFrame) -> pd.DataFrame:
        """The rows of today's `bridges` that it holds. Having none is an error that says what there is."""
        if refusal := self._refusal(bridges):
            raise UsageError(f"The newest file has no bridge for “{self.title}”. {refusal}")
        return bridges[self.holds(bridges)]

    def _overlaps(self, others: pd.DataFrame) -> Iterator[str]:
        """A merged or split county's old code, and its successors', may each stand on the other's ground."""
        state = self.portfolio.state
        successors = {code for each in self.portfolio.county for code in county_coded(state, each).successors}
        for code, count in others["county_code"].value_counts().sort_index().items():
            county = county_coded(state, int(str(code)))
            if county.code in successors or set(county.successors) & set(self.portfolio.county):
                yield f"Left out: {count:,} coded to {county}, which shares ground with this county."

    def remarks(self, bridges: pd.DataFrame) -> list[str]:
        """What a reader should know was not found, or was left out of today's `bridges`."""
        found, is_member = list(self.notes), self.holds(bridges)
        for criterion in self._criteria():
            would_fit = self.holds(bridges, but=criterion.column)
            if count := (would_fit & bridges[criterion.column].isna()).sum():
                fate = "Left out" if criterion.unknown is None else "Taken to be off the NHS"
                found.append(f"{fate}: {count:,} whose {criterion.noun} the file does not give.")
            present = {
                str(criterion.label(value))
                for value in bridges.loc[is_member, criterion.column].dropna().unique()
            }
            if criterion.unknown is None:
                absent = sorted({str(criterion.label(value)) for value in criterion.values} - present)
                found += [f"None of these bridges is of {label}." for label in absent]
        return [*found, *self._overlaps(bridges[self.holds(bridges, but="county_code") & ~is_member])]

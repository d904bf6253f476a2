"""States held in memory, on which the real stages run without files."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from assets.engine.chain import writers
from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.forecast.rows import read_flows
from bridgelife_pipelines.history.inspections import current_bridges, distinct_inspections
from bridgelife_pipelines.history.summaries import condition_history
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.frames import pandas_type, validate
from bridgelife_pipelines.tables.history import INSPECTION_FACTS
from bridgelife_pipelines.tables.nbi import RECORDS

_DATED = ["year", "structure_number", "inspection_date", "is_inspection_date_assumed"]
_NEEDED = [*_DATED, *INSPECTION_FACTS, "inspection_interval_months", "condition"]


def filled(records, names):
    """Those columns of `records` in their types, with NULL for any that the frame lacks."""
    columns = {name: records.get(name, pd.Series(None, records.index, object)) for name in names}
    return pd.DataFrame({name: v.astype(pandas_type(RECORDS.column(name))) for name, v in columns.items()})


@dataclass
class State:
    """Stands in for a stage's `Inputs`. A bridge's id is its structure number."""

    tables: dict
    years: list
    settings: Settings
    notes: list = field(default_factory=list)
    state: str = "MD"
    file_notes: list = field(default_factory=list)

    @classmethod
    def of(cls, records, **settings):
        records = records.sort_values("year", kind="stable", ignore_index=True)
        years = sorted(set(records["year"].tolist())) or [2020]
        lowest = filled(records, map(rating_column, CONDITION_COMPONENTS)).min(axis=1).astype(float)
        records["condition"] = pd.cut(lowest, [-1, 4, 6, 9], labels=["poor", "fair", "good"]).astype("str")
        newest = filled(records[records["year"] == years[-1]], RECORDS.column_names[1:])
        records = filled(records, _NEEDED).assign(bridge_id=records["structure_number"].astype("str"))
        inspections = distinct_inspections(records, Settings().history.late_entry_years)
        bridges = current_bridges(newest.assign(bridge_id=newest["structure_number"]), inspections)
        tables = {"records": records, "bridge_links": records, "inspections": inspections, "bridges": bridges}
        tables["condition_history"] = condition_history(records)
        tables["completed_records"] = records[:0]
        tables["bridge_covariates"] = pd.DataFrame(columns=["bridge_id", "covariate", "value"])
        return cls(tables, years, Settings(**settings))

    @property
    def newest_year(self):
        return self.years[-1]

    def read(self, table, columns=None, *, years=None):
        frame = self.tables[table]
        frame = frame if years is None else frame[frame["year"].isin(years)].reset_index(drop=True)
        return frame[list(dict.fromkeys(columns or frame))]

    def note(self, subject, status, reason):
        self.notes.append({"subject": subject, "status": status, "reason": reason})

    def table(self, name):
        """A validated table of a stage that follows from the history."""
        if name not in self.tables:
            stage = writers()[name]
            for needed in stage.reads:
                self.table(needed)
            for written, frame in stage.compute(self).items():
                self.tables[written] = validate(catalogue()[written], frame.assign(state=self.state))
        return self.tables[name]


def records_of(network, years):
    """The records that a synthetic network's files would give."""
    sites = network.sites
    numbers = pd.array([f"{site:06d}" for site in range(len(sites))], dtype="str")
    area = np.exp(network.rng("area").normal(6, 1, len(sites)))
    is_nhs = sites["adt"] > sites["adt"].quantile(0.75)
    frames = []
    for each in network.inventories(years):
        month = (each.inspection_year - 1970) * 12 + sites["inspection_month"].to_numpy()[each.site] - 1
        columns = {
            "year": each.year,
            "structure_number": numbers.take(each.site),
            "inspection_date": month.astype("datetime64[M]").astype("datetime64[ms]"),
            "is_inspection_date_assumed": False,
            "inspection_interval_months": 24,
            "year_built": each.year_built,
            "year_reconstructed": np.where(each.year_reconstructed > 0, each.year_reconstructed, np.nan),
            "adt": sites["adt"].to_numpy()[each.site],
            "material_code": np.where(sites["is_steel"].to_numpy()[each.site], 3, 1),
            "deck_area_m2": area[each.site],
            "is_nhs": is_nhs.to_numpy()[each.site],
        }
        for component in (*CONDITION_COMPONENTS, "channel"):
            rating = each.ratings[component]
            columns[rating_column(component)] = pd.arrays.IntegerArray(rating.astype("int8"), rating < 0)
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


@cache
def national_flows():
    """Those of a file without ratings, which nothing moves from the national rates."""
    state = State.of(undated(year_built=[1980]))
    return read_flows(lambda name, _: state.table(name))


def undated(year=2020, **columns):
    """One file's records without inspection dates, numbered from 0."""
    frame = pd.DataFrame(columns)
    date = pd.Timestamp(year, 1, 1)
    numbers = frame.index.astype(str).str.zfill(3)
    return frame.assign(
        year=year, structure_number=numbers, inspection_date=date, is_inspection_date_assumed=True
    )

"""Rebuilds a state's fitted models from the rows that describe them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.calculator.inputs import Input
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.families import FAMILIES
from bridgelife_pipelines.survival.model import LifeModel
from bridgelife_pipelines.tables.groups import FITTED_TABLES
from bridgelife_pipelines.tables.survival import POOR_RMSE, RECORD_COVARIATES

FIT_KEY = ("component", "threshold", "design", "family")
Row = dict[str, Any]

_DESIGN_CAUTIONS = {
    "rating_equals": (
        "this design ignores every bridge above the threshold, so it mirrors the stock's ages",
    ),
    "current_status": (
        "this design uses one file, from which replaced bridges are gone; that overstates life",
    ),
    "corrected_status": (
        "a short history says little about life, so this leans on national rates; load more years",
    ),
    "panel": (),
}


def _records(frame: pd.DataFrame) -> list[Row]:
    """`frame.to_dict("records")`, which is slow because it converts each cell by itself."""
    names = list(frame.columns)
    columns = ([None if cell is pd.NA else cell for cell in frame[name].tolist()] for name in names)
    return [dict(zip(names, cells, strict=True)) for cells in zip(*columns, strict=True)]


def _cautions(row: Row) -> tuple[str, ...]:
    cautions = list(_DESIGN_CAUTIONS[row["design"]])
    if pd.isna(row["median_life_years"]):
        cautions.append("so few lives ended that survival_models withholds this median; do not budget on it")
    if row["rmse"] > POOR_RMSE:
        cautions.append(f"the model follows its sample's curve poorly (RMSE {row['rmse']:.2f})")
    return tuple(cautions)


def _input(row: Row) -> Input:
    name = row["variable"]
    return Input(
        RECORD_COVARIATES.get(name, "from bridge_covariates"),
        row["minimum"],
        row["maximum"],
        default=row["median"],
        may_be_negative=name not in RECORD_COVARIATES,
    )


@dataclass(frozen=True, eq=False)
class FittedModels:
    """One state's rows of `FITTED_TABLES`. In a stage: `FittedModels.read(inputs.read)`."""

    models: pd.DataFrame
    parameters: pd.DataFrame
    covariances: pd.DataFrame
    variables: pd.DataFrame

    @classmethod
    def read(cls, read_table: Callable[[str], pd.DataFrame]) -> "FittedModels":
        return cls(*map(read_table, FITTED_TABLES))

    @cached_property
    def _rows(self) -> list[Row]:
        return _records(self.models)

    def row(
        self, component: str, threshold: int, design: str | None = None, family: str | None = None
    ) -> Row | None:
        """A row of `survival_models`: by default of the default design and the selected family.

        Where no family was selected, it is one of the rows that say why.
        """
        rows = [
            row
            for row in self._rows
            if (row["component"], row["threshold"]) == (component, threshold)
            and (row["design"] == design if design else row["is_default_design"])
            and family in (None, row["family"])
        ]
        return max(rows, key=lambda row: row["is_selected"], default=None)

    def get(
        self, component: str, threshold: int, design: str | None = None, family: str | None = None
    ) -> Regression | None:
        """That row's model, if it was fitted. `it.model.at(it.values_for(bridges))` is each bridge's life."""
        row = self.row(component, threshold, design, family)
        return self.rebuild(row) if row and row["status"] == "ok" else None

    def selected(self) -> Iterator[tuple[Row, Regression]]:
        return ((row, self.rebuild(row)) for row in self._rows if row["is_selected"])

    @cached_property
    def _by_key(self) -> dict[tuple[Any, ...], list[Row]]:
        """The rows of the other tables, by the table's name and the key of their fit or sample."""
        found: dict[tuple[Any, ...], list[Row]] = {}
        for table, key in (("parameters", FIT_KEY), ("covariances", FIT_KEY), ("variables", FIT_KEY[:3])):
            key_of = itemgetter(*key)
            for row in _records(getattr(self, table)):
                found.setdefault((table, key_of(row)), []).append(row)
        return found

    def _matching(self, table: str, key: tuple[Any, ...]) -> list[Row]:
        return self._by_key[table, key]

    def variables_of(self, row: Row) -> dict[str, Row]:
        """The rows of `survival_variables` for a fit's sample, by name."""
        return {
            each["variable"]: each for each in self._matching("variables", tuple(row[k] for k in FIT_KEY[:3]))
        }

    def rebuild(self, row: Row) -> Regression:
        key = tuple(row[name] for name in FIT_KEY)
        estimates = {each["parameter"]: each["estimate"] for each in self._matching("parameters", key)}
        names = list(dict.fromkeys([*FAMILIES[row["family"]].parameter_names, *estimates]))
        cells = {
            (c["parameter"], c["other_parameter"]): c["covariance"]
            for c in self._matching("covariances", key)
        }
        covariance = np.array([[cells[name, other] for other in names] for name in names])
        model, variables = LifeModel.of(row["family"], estimates, covariance), self.variables_of(row)
        return Regression(
            "{state} {component}: age at rating {threshold} ({design}, {family})".format_map(row),
            "Fitted to {sample_size:,} lives in the loaded files; {event_count:,} ended".format_map(row),
            model,
            {name: _input(variables[name]) for name in model.covariates},
            threshold=int(row["threshold"]),
            oldest_age=row["observed_age_years"],
            cautions=_cautions(row),
        )

"""The life of a whole bridge or culvert as a Weibull regression (NCHRP 713, Tables 3-7 and 3-22)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.inputs import Input
from bridgelife_pipelines.covariates.noaa import PRECIPITATION, TEMPERATURE
from bridgelife_pipelines.history.inspections import numbers
from bridgelife_pipelines.published_models.nchrp713_regressions import BOX_CULVERT, BRIDGE
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.covariates import covariate_values, with_supplied
from bridgelife_pipelines.survival.model import LifeModel
from bridgelife_pipelines.tables.groups import STRUCTURE_LIFE_TABLES

PUBLISHED = {"bridge": BRIDGE, "culvert": BOX_CULVERT}
_LAST_SUFFICIENCY, _LAST_CULVERT_RATING = 50, 3
END_OF_LIFE = {
    "bridge": f"sufficiency rating {_LAST_SUFFICIENCY} or below",
    "culvert": f"culvert rating {_LAST_CULVERT_RATING} or below, or renewal",
}

# The climate of the report's examples, which stands in where none is given.
REFERENCE_CLIMATE = {TEMPERATURE: 49.0, PRECIPITATION: 43.0}

END_COLUMNS = ("is_culvert", "computed_sufficiency_rating", "sufficiency_rating", "culvert_rating")
COVARIATE_COLUMNS = (
    "length_m",
    "is_nhs",
    "is_urban",
    "material_code",
    "functional_class_code",
    "maintainer_code",
)


def is_of_type(structures: pd.DataFrame, structure_type: str) -> np.ndarray:
    return structures["is_culvert"].to_numpy() == (structure_type == "culvert")


def margin_of_life(structures: pd.DataFrame) -> Floats:
    """How far each row is above its end of life; NaN without the rating.

    The computed sufficiency rating comes first, so that a life does not end because FHWA's own stops.
    """
    sufficiency = numbers(structures["computed_sufficiency_rating"].fillna(structures["sufficiency_rating"]))
    culvert = numbers(structures["culvert_rating"])
    return np.where(structures["is_culvert"], culvert - _LAST_CULVERT_RATING, sufficiency - _LAST_SUFFICIENCY)


def covariates_of(structures: pd.DataFrame, supplied: pd.DataFrame) -> pd.DataFrame:
    """The report's covariates from `COVARIATE_COLUMNS`, and those in the rows of `bridge_covariates`."""

    def is_among(column: str, *codes: int) -> Floats:
        values = numbers(structures[column])
        return np.where(np.isnan(values), np.nan, np.isin(values, codes))

    own = {
        **covariate_values(structures, ("length_m", "is_nhs", "is_steel")),
        "is_rural": 1 - numbers(structures["is_urban"]),
        "is_concrete": is_among("material_code", 1, 2, 5, 6),
        "is_interstate": is_among("functional_class_code", 1, 11),
        "is_state_maintained": is_among("maintainer_code", 1),
    }
    return with_supplied(structures[["bridge_id"]].assign(**own), supplied).drop(columns="bridge_id")


@dataclass(frozen=True, eq=False)
class StructureModel:
    """A state's model for one type of structure. It always holds temperature and precipitation.

    `borrowed` names the parameters that are the report's, and `design` is None if all are.
    """

    regression: Regression
    design: str | None
    borrowed: frozenset[str]

    def __str__(self) -> str:
        return f"the state's Weibull regression ({self.design})" if self.design else "NCHRP 713's regression"

    @property
    def life(self) -> LifeModel:
        return self.regression.model

    @property
    def is_published(self) -> bool:
        return self.design is None

    def lacking(self, covariates: pd.DataFrame) -> np.ndarray:
        """The rows without a covariate that other rows have, or that their record should give."""
        return covariates.filter(self.life.covariates).isna().any(axis=1).to_numpy()


def read_structure_models(read_table: Callable[[str], pd.DataFrame]) -> Mapping[str, StructureModel]:
    """Rebuilds the models from a state's rows of `STRUCTURE_LIFE_TABLES`."""
    summaries, parameters, covariances = map(read_table, STRUCTURE_LIFE_TABLES)
    models = {}
    for summary in summaries.to_dict("records"):
        name = summary["structure_type"]
        rows = parameters[(parameters["structure_type"] == name) & parameters["estimate"].notna()]
        cells = covariances[covariances["structure_type"] == name]
        matrix = cells.pivot(index="parameter", columns="other_parameter", values="covariance")
        covariance = matrix.reindex(index=rows["parameter"], columns=rows["parameter"]).fillna(0).to_numpy()
        life = LifeModel.of(
            "weibull", dict(zip(rows["parameter"], rows["estimate"], strict=True)), covariance
        )
        inputs = {
            row["parameter"]: Input("", row["minimum"], row["maximum"], row["median"], may_be_negative=True)
            for row in rows.to_dict("records")
            if row["parameter"] in life.covariates
        }
        observed = np.fmin(summary["observed_age_years"], np.inf)
        models[name] = StructureModel(
            Regression(
                f"{name}: {END_OF_LIFE[name]}", "structure_life_models", life, inputs, oldest_age=observed
            ),
            summary["design"] if summary["status"] == "ok" else None,
            frozenset(rows.loc[rows["source"] == "published", "parameter"]),
        )
    return models

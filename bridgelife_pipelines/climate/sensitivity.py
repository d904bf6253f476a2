"""Each model's answer under the climate scenarios, and as one covariate moves (NCHRP 713, section 6.2)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.climate.change import climate_lives
from bridgelife_pipelines.components import rating_column
from bridgelife_pipelines.covariates.noaa import PRECIPITATION, TEMPERATURE
from bridgelife_pipelines.settings.climate import ClimateScenario
from bridgelife_pipelines.structure_life.model import REFERENCE_CLIMATE, StructureModel, is_of_type
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.covariates import covariate_values
from bridgelife_pipelines.survival.fitted import FittedModels
from bridgelife_pipelines.survival.model import LifeModel

# Without climate data: how far Table 6-1 moves each normal from its assumed value.
_PUBLISHED_SWINGS = {TEMPERATURE: (-1.0, 2.0), PRECIPITATION: (-5.0, 8.0)}


@dataclass(frozen=True)
class Subject:
    """A model, the columns that name it, and today's structures that it describes."""

    key: Mapping[str, Any]
    regression: Regression
    structures: pd.DataFrame
    borrowed: frozenset[str] = field(default_factory=frozenset)

    @property
    def typical(self) -> dict[str, float]:
        return {name: spec.default or 0.0 for name, spec in self.regression.inputs.items()}


def subjects(
    models: Mapping[str, StructureModel], withheld: set[str], fitted: FittedModels, structures: pd.DataFrame
) -> Iterator[Subject]:
    """The structure models and the selected survival models, less those whose median life is withheld."""
    for name, model in models.items():
        if name not in withheld:
            key = {"model": name, "design": model.design, "is_published": model.is_published}
            yield Subject(key, model.regression, structures[is_of_type(structures, name)], model.borrowed)
    for row, regression in fitted.selected():
        if pd.notna(row["median_life_years"]):
            key = {name: row[name] for name in ("component", "threshold", "design")}
            key |= {"model": "-".join(map(str, key.values())), "is_published": False}
            yield Subject(key, regression, structures[structures[rating_column(row["component"])].notna()])


def _range(subject: Subject, name: str) -> tuple[float, float] | None:
    """A flag's two values; otherwise the middle 90% of today's structures, inside the model's range."""
    spec, typical = subject.regression.inputs[name], subject.typical[name]
    values = covariate_values(subject.structures, [name])[name]
    known = values[~np.isnan(values)]
    if (spec.low, spec.high) == (0, 1) and np.isin(known, (0, 1)).all():
        return 0, 1
    if len(known):
        low, high = np.quantile(known, [0.05, 0.95]).clip(spec.low, spec.high)
        return min(low, typical), max(high, typical)
    swing = _PUBLISHED_SWINGS.get(name)
    return (typical + swing[0], typical + swing[1]) if swing else None


def swings(
    model: LifeModel, typical: Mapping[str, float], ranges: Mapping[str, tuple[float, float]]
) -> list[dict[str, Any]]:
    """The median life as each covariate in turn crosses its range, the widest swing first."""

    def median_life(**changed: float) -> float:
        return float(model.at({**typical, **changed}).median_life())

    rows: list[dict[str, Any]] = []
    for name, (low, high) in ranges.items():
        at_low, at_high = (median_life(**{name: value}) for value in (low, high))
        rows.append(
            {
                "covariate": name,
                "low_value": low,
                "typical_value": typical[name],
                "high_value": high,
                "life_at_low_years": at_low,
                "median_life_years": median_life(),
                "life_at_high_years": at_high,
                "swing_years": abs(at_high - at_low),
            }
        )
    rows.sort(key=lambda row: -row["swing_years"])
    return [row | {"swing_rank": rank} for rank, row in enumerate(rows, 1)]


def tornado(subject: Subject, extrapolation_limit: float) -> list[dict[str, Any]]:
    """Rows of `life_sensitivity`, widest first. An end that lies far beyond the observed ages is withheld."""
    ranges = {name: limits for name in subject.typical if (limits := _range(subject, name))}
    rows = swings(subject.regression.model, subject.typical, ranges)
    observed = subject.regression.oldest_age
    for row in rows:
        longest = max(("life_at_low_years", "life_at_high_years"), key=row.__getitem__)
        row |= {
            **subject.key,
            "source": "published" if row["covariate"] in subject.borrowed else "fitted",
            "is_extrapolated": row[longest] > observed,
        }
        if row[longest] > extrapolation_limit * observed:
            row |= {longest: np.nan, "swing_years": np.nan}
    return rows


def _climate_basis(subject: Subject) -> str:
    words = []
    for name, reference in REFERENCE_CLIMATE.items():
        if name not in subject.typical:
            words.append(f"{name}: not in the model, so it has no effect")
            continue
        source = "NCHRP 713's coefficient" if name in subject.borrowed else "the state's own coefficient"
        is_given = name in subject.structures and subject.structures[name].notna().any()
        words.append(f"{name}: {source}" + ("" if is_given else f", no data, so {reference:g} is assumed"))
    return "; ".join(words)


def climate_rows(subject: Subject, scenarios: Mapping[str, ClimateScenario]) -> list[dict[str, Any]]:
    """Rows of `climate_life`; none for a model that knows nothing of climate."""
    normals = {name: subject.typical[name] for name in REFERENCE_CLIMATE if name in subject.typical}
    if not normals:
        return []
    shared = {**subject.key, **normals, "climate_basis": _climate_basis(subject)}
    return [shared | row for row in climate_lives(subject.regression.model, subject.typical, scenarios)]

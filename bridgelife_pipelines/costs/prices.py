"""What a treatment costs on each bridge, how sure that is, and the words that say which prices were used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.costs.inflation import inflation
from bridgelife_pipelines.costs.model import REFERENCE_AREA_M2, CostModel, old_deck_area
from bridgelife_pipelines.published import prices as fhwa
from bridgelife_pipelines.settings.costs import (
    CULVERT_SHARE,
    USUAL_SHARES,
    CobbDouglas,
    CostsSettings,
    Treatment,
)
from bridgelife_pipelines.us_units import M2_PER_SQ_FT, METERS_PER_FOOT

# The columns of `bridges` that `Prices.cost` reads.
COST_COLUMNS = ("deck_area_m2", "length_m", "is_nhs", "is_culvert", "year", "year_built")
# One bridge on the National Highway System and one off it, of the size that prices are quoted for.
REFERENCE_BRIDGES = pd.DataFrame(
    {"deck_area_m2": REFERENCE_AREA_M2, "length_m": 20.0, "is_nhs": [True, False], "is_culvert": False}
).assign(year=np.nan, year_built=np.nan)

# The standard deviation of the log of an owner's price level, where nothing measures it.
ASSUMED_LEVEL_ERROR = 0.2

_UNITS_PER_M = {"m": 1.0, "ft": 1 / METERS_PER_FOOT}
_SOURCES = {
    "national": "FHWA's national unit cost",
    "state": "FHWA's unit cost for the state",
    "estimates": "FHWA's unit cost and the state's estimates",
}


def _size(bridges: pd.DataFrame, column: str) -> Floats:
    values = bridges[column].to_numpy(float, na_value=np.nan)
    return np.where(values > 0, values, np.nan)


def _flag(bridges: pd.DataFrame, column: str) -> NDArray[np.bool_]:
    return pd.array(bridges[column].array, "boolean", copy=False).to_numpy(bool, na_value=False)


def _by_system(bridges: pd.DataFrame, nhs: float, non_nhs: float) -> Floats:
    """A bridge whose system is unknown is priced as off the National Highway System, as most bridges are."""
    return np.where(_flag(bridges, "is_nhs"), nhs, non_nhs)


def modeled_area(bridges: pd.DataFrame) -> Floats:
    """The area by which the models price a bridge."""
    return old_deck_area(
        _size(bridges, "deck_area_m2"), _size(bridges, "year") - _size(bridges, "year_built")
    )


def cobb_douglas_cost(function: CobbDouglas, length_m: ArrayLike, width_m: ArrayLike) -> Floats:
    """NCHRP 713, Equation E1."""
    length, width = (np.multiply(size, _UNITS_PER_M[function.unit]) for size in (length_m, width_m))
    return function.coefficient_usd * length**function.length_exponent * width**function.width_exponent


@dataclass(frozen=True)
class Prices:
    """A state's prices. One that is given in the settings is used as it stands; the models give the rest."""

    settings: CostsSettings
    models: Mapping[str, CostModel]

    @classmethod
    def of(cls, rows: pd.DataFrame, settings: CostsSettings) -> "Prices":
        """From a state's rows of `cost_models`."""
        values = rows.set_index("treatment")[[field.name for field in fields(CostModel)]].to_dict("index")
        return cls(settings, {str(treatment): CostModel(*row.values()) for treatment, row in values.items()})

    def _set(self, treatment: Treatment) -> tuple[float | None, float | None]:
        """Per area, on the National Highway System and off it."""
        key = f"{treatment}_usd_per_m2"
        return getattr(self.settings.nhs, key), getattr(self.settings.non_nhs, key)

    def _culverts(self, bridges: pd.DataFrame, usual: float = 1.0) -> Floats:
        return np.where(_flag(bridges, "is_culvert"), self.settings.culvert_factor or usual, 1.0)

    def is_set(self, treatment: Treatment) -> bool:
        return treatment in self.settings.cobb_douglas or None not in self._set(treatment)

    def base(self, bridges: pd.DataFrame, treatment: Treatment) -> Floats:
        """What the treatment's model scales."""
        if treatment != "replacement":
            return USUAL_SHARES[treatment] * self.cost(bridges, "replacement")
        price = _by_system(bridges, fhwa.NATIONAL_NHS_USD_PER_FT2, fhwa.NATIONAL_NON_NHS_USD_PER_FT2)
        area_ft2 = modeled_area(bridges) / M2_PER_SQ_FT
        today = inflation(fhwa.NATIONAL_YEAR, self.settings.price_year)
        return today * price * area_ft2 * self._culverts(bridges, CULVERT_SHARE)

    def modeled(self, bridges: pd.DataFrame, treatment: Treatment) -> Floats:
        return self.base(bridges, treatment) * self.models[treatment].scale(modeled_area(bridges))

    def cost(self, bridges: pd.DataFrame, treatment: Treatment) -> Floats:
        """Expected, undiscounted dollars for each row of a frame with `COST_COLUMNS`; NaN without a size."""
        area = _size(bridges, "deck_area_m2")
        if function := self.settings.cobb_douglas.get(treatment):
            length = _size(bridges, "length_m")
            # The width comes from the area because a buried culvert's item 52 is zero.
            cost = cobb_douglas_cost(function, length, area / length)
            return np.where(np.isnan(area * length), np.nan, self._culverts(bridges) * cost)
        price = _by_system(bridges, *(each or np.nan for each in self._set(treatment)))
        return np.where(
            np.isnan(price), self.modeled(bridges, treatment), self._culverts(bridges) * price * area
        )

    def is_placeholder(self, treatments: Sequence[Treatment] = ("replacement",)) -> bool:
        """True if the cost of any rests on a default. A repair's is a measured share of a replacement's."""
        named = ("replacement" if each == "repair" and not self.is_set(each) else each for each in treatments)
        return not all(self.is_set(each) or self.models[each].source == "contracts" for each in named)

    def doubts(self, treatments: Sequence[Treatment] = ("replacement",)) -> list[str]:
        return ["placeholder_prices"] * self.is_placeholder(treatments)

    def level_error(self, treatment: Treatment) -> float:
        """The standard deviation of the log of the price level that all projects share."""
        if (cv := self.settings.unit_cost_cv) is not None:
            return float(np.sqrt(np.log1p(cv**2)))
        if self.is_set(treatment):
            return ASSUMED_LEVEL_ERROR
        model = self.models[treatment]
        if treatment == "replacement" or model.source == "contracts":
            return model.level_error
        return float(np.hypot(model.level_error, self.level_error("replacement")))

    def project_spread(self, treatment: Treatment) -> float:
        """The same of each project's own cost. Nothing is known of it for a price from the settings."""
        return 0.0 if self.is_set(treatment) else self.models[treatment].project_spread

    def error_text(self) -> str:
        """How large the error of replacement prices is, and what says so."""
        model = self.models["replacement"]
        if self.settings.unit_cost_cv is not None:
            origin = "assumed (costs.unit_cost_cv)"
        elif self.is_set("replacement") or (model.contract_count and not model.is_error_measured):
            origin = "assumed"
        elif model.is_error_measured:
            origin = "measured on later contracts"
        else:
            origin = "partly assumed, partly the spread of FHWA's state figures"
        return f"Prices: {self.level_error('replacement'):.0%}, {origin}."

    def _model_text(self, treatment: Treatment, price: float) -> str:
        model = self.models[treatment]
        if model.source == "share":
            return f"{USUAL_SHARES[treatment]:.0%} of replacement"
        contracts = f"{model.contract_count} contract{'s' * (model.contract_count > 1)}"
        return f"${price:,.0f}/m² at {REFERENCE_AREA_M2:g} m² (from {_SOURCES.get(model.source, contracts)})"

    def _price_text(self, treatment: Treatment) -> str:
        if f := self.settings.cobb_douglas.get(treatment):
            size = f"length^{f.length_exponent:g} × width^{f.width_exponent:g} ({f.unit})"
            return f"${f.coefficient_usd:,g} × {size}"
        per_area = self.cost(REFERENCE_BRIDGES, treatment) / REFERENCE_AREA_M2
        nhs, non_nhs = (
            f"${price:,.6g}/m²" if price else self._model_text(treatment, float(f"{modeled:.3g}"))
            for price, modeled in zip(self._set(treatment), per_area, strict=True)
        )
        return f"{nhs} NHS, {non_nhs} other" if nhs != non_nhs and any(self._set(treatment)) else non_nhs

    def basis(self, treatments: Sequence[Treatment] = ("replacement",)) -> str:
        """The text of the `cost_basis` column, for a result that uses these treatments.

        It holds the word "placeholder" whenever one of their prices is a default.
        """
        costs, named = self.settings, list(dict.fromkeys(["replacement", *treatments]))
        if not self.is_placeholder(treatments):
            kind = "Agency costs"
        elif self.is_placeholder() and not any(self._set("replacement")):
            kind = "Planning placeholder costs for the whole project"
        else:
            kind = "Agency costs, partly placeholder"
        parts = [f"{each.replace('_', ' ')} {self._price_text(each)}" for each in named]
        if (factor := costs.culvert_factor or (1 if self.is_set("replacement") else CULVERT_SHARE)) != 1:
            parts.append(f"culverts × {factor:g}")
        parts += [f"{costs.price_year} dollars", f"discount rate {100 * costs.discount_rate:g}%"]
        source = f" [{costs.source}]" if costs.source else ""
        return f"{kind}{source}: {'; '.join(parts)}"

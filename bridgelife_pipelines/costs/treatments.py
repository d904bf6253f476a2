"""What a treatment costs on each bridge, and the words that say which prices were used."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bridgelife_pipelines.settings.costs import (
    PLACEHOLDER_NHS_USD_PER_M2,
    PLACEHOLDER_NON_NHS_USD_PER_M2,
    PLACEHOLDER_SHARES,
    PLACEHOLDER_YEAR,
    CobbDouglas,
    CostsSettings,
    Treatment,
)

# The columns of `bridges` that `treatment_cost` reads.
COST_COLUMNS = ("deck_area_m2", "length_m", "is_nhs", "is_culvert")

_UNITS_PER_M = {"m": 1.0, "ft": 1 / 0.3048}
_NATIONAL = (PLACEHOLDER_NHS_USD_PER_M2, PLACEHOLDER_NON_NHS_USD_PER_M2)


def _size(bridges: pd.DataFrame, column: str) -> NDArray[np.float64]:
    values = bridges[column].to_numpy(float, na_value=np.nan)
    return np.where(values > 0, values, np.nan)


def _flag(bridges: pd.DataFrame, column: str) -> NDArray[np.bool_]:
    return bridges[column].astype("boolean").to_numpy(bool, na_value=False)


def _unit_prices(costs: CostsSettings, treatment: Treatment) -> tuple[float | None, float | None]:
    """On the National Highway System, and off it."""
    key = f"{treatment}_usd_per_m2"
    return getattr(costs.nhs, key), getattr(costs.non_nhs, key)


def cobb_douglas_cost(function: CobbDouglas, length_m: ArrayLike, width_m: ArrayLike) -> NDArray[np.float64]:
    """NCHRP 713, Equation E1."""
    length, width = (np.multiply(size, _UNITS_PER_M[function.unit]) for size in (length_m, width_m))
    return function.coefficient_usd * length**function.length_exponent * width**function.width_exponent


def treatment_cost(bridges: pd.DataFrame, treatment: Treatment, costs: CostsSettings) -> NDArray[np.float64]:
    """Undiscounted dollars for each row of a frame with `COST_COLUMNS`; NaN where the size is unknown.

    A bridge whose system is unknown is priced as off the National Highway System, as most bridges are.
    """
    area = _size(bridges, "deck_area_m2")
    factor = np.where(_flag(bridges, "is_culvert"), costs.culvert_factor, 1.0)
    if treatment in costs.cobb_douglas:
        length = _size(bridges, "length_m")
        # The width comes from the area because a buried culvert's item 52 is zero.
        cost = cobb_douglas_cost(costs.cobb_douglas[treatment], length, area / length)
        return np.where(np.isnan(area * length), np.nan, factor * cost)
    nhs, non_nhs = (price or np.nan for price in _unit_prices(costs, treatment))
    price = np.where(_flag(bridges, "is_nhs"), nhs, non_nhs)
    if treatment == "replacement":
        return factor * price * area
    share = PLACEHOLDER_SHARES[treatment] * treatment_cost(bridges, "replacement", costs)
    return np.where(np.isnan(price), share, factor * price * area)


def is_placeholder(costs: CostsSettings, treatments: Sequence[Treatment] = ("replacement",)) -> bool:
    """True if the cost of any of the treatments rests on a default."""
    return any(
        treatment not in costs.cobb_douglas and price in (None, *_NATIONAL)
        for treatment in treatments
        for price in _unit_prices(costs, treatment)
    )


def _price_text(costs: CostsSettings, treatment: Treatment) -> str:
    if treatment in costs.cobb_douglas:
        f = costs.cobb_douglas[treatment]
        return (
            f"${f.coefficient_usd:,g} × length^{f.length_exponent:g} × width^{f.width_exponent:g} ({f.unit})"
        )
    nhs, non_nhs = (
        f"${price:,.6g}/m²" if price else f"{PLACEHOLDER_SHARES[treatment]:.0%} of replacement"
        for price in _unit_prices(costs, treatment)
    )
    return nhs if nhs == non_nhs else f"{nhs} NHS, {non_nhs} other"


def cost_basis(costs: CostsSettings, treatments: Sequence[Treatment] = ("replacement",)) -> str:
    """The text of the `cost_basis` column, for a result that uses these treatments.

    It holds the word "placeholder" whenever one of their prices is a default.
    """
    named: list[Treatment] = list(dict.fromkeys(["replacement", *treatments]))
    is_national = (costs.nhs.replacement_usd_per_m2, costs.non_nhs.replacement_usd_per_m2) == _NATIONAL
    if not is_placeholder(costs, treatments):
        kind = "Agency costs"
    elif is_national and is_placeholder(costs):
        kind = f"Planning placeholder costs ({PLACEHOLDER_YEAR} national averages)"
    else:
        kind = "Agency costs, partly placeholder"
    parts = [f"{treatment.replace('_', ' ')} {_price_text(costs, treatment)}" for treatment in named]
    if costs.culvert_factor != 1:
        parts.append(f"culverts × {costs.culvert_factor:g}")
    parts += [f"{costs.price_year} dollars", f"discount rate {100 * costs.discount_rate:g}%"]
    source = f" [{costs.source}]" if costs.source else ""
    return f"{kind}{source}: {'; '.join(parts)}"

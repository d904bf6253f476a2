"""What the records last saw of each asset, for an inventory that does not say itself."""

from pathlib import Path

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.markov.calculator import ScaleChain
from bridgelife_pipelines.measures.calculator import MeasureModel
from bridgelife_pipelines.own_assets import columns
from bridgelife_pipelines.survival.asset_ages import Calendar
from bridgelife_pipelines.tabular import TextTable, read_table


def rating_columns(model: ScaleChain | MeasureModel) -> tuple[str, ...]:
    return columns.STATE if isinstance(model, ScaleChain) else (model.measure,)


def read_ratings(table: TextTable, name: str, model: ScaleChain | MeasureModel) -> Floats:
    """The states or the measured values, and NaN where a cell is empty."""
    return (
        columns.ratings_on(model.scale, table, name) if isinstance(model, ScaleChain) else table.numbers(name)
    )


def last_inspections(
    path: Path, ids: pd.Series, model: ScaleChain | MeasureModel, calendar: Calendar, notes: list[str]
) -> tuple[Floats, np.ndarray]:
    """For each of `ids`, the latest rating and its date. Of several on one date, the worst counts."""
    rated = rating_columns(model)
    table = read_table(
        path, [*columns.KNOWN, *rated], notes, example="asset_id, date and condition", yearly=rated
    )
    name = columns.needed(table, rated, "the assets' condition")
    asset, date = (
        columns.asset_column(table, [name], [], is_listed_once=False),
        columns.first_of(table, columns.DATE),
    )
    if asset is None or date is None:
        notes.append(
            f"{path.name} gives no asset's last condition, since it lacks asset_id or inspection_date"
        )
        return np.full(len(ids), np.nan), np.full(len(ids), np.datetime64("NaT", "D"))
    rows = pd.DataFrame(
        {
            "id": table.text(asset).str.casefold(),
            "date": columns.past_dates(table, date, calendar, []),
            "rating": read_ratings(table, name, model),
        }
    )
    is_worst_last = isinstance(model, MeasureModel) and model.does_rise
    rows = rows.dropna().sort_values(["date", "rating"], ascending=[True, is_worst_last])
    last = rows.drop_duplicates("id", keep="last").set_index("id").reindex(ids.str.casefold())
    return last["rating"].to_numpy(float), last["date"].to_numpy("datetime64[D]")

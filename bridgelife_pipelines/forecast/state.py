"""The forecaster of a state's whole history, with today's bridges, from the state's tables."""

from dataclasses import dataclass

import pandas as pd

from bridgelife_pipelines.forecast.census import CENSUS_COLUMNS, Census, census_of
from bridgelife_pipelines.forecast.forecaster import Forecaster, fit_forecaster, forecast_components
from bridgelife_pipelines.forecast.inventory import Inventory, inventory_of, record_columns
from bridgelife_pipelines.forecast.panel import Panel, inspection_columns, panel_of
from bridgelife_pipelines.history.linked import LinkedRecords, StateTables
from bridgelife_pipelines.settings.forecast import ForecastSettings


def read_census(files: LinkedRecords, bridge_ids: pd.Index) -> Census:
    records = files.read(CENSUS_COLUMNS)
    # Looking text up costs more than numbering it, and each id comes once for each file.
    codes, ids = pd.factorize(records["bridge_id"])
    return census_of(records, bridge_ids.get_indexer(ids)[codes], len(bridge_ids))


@dataclass(frozen=True)
class FittedState:
    """`ids` holds the `bridge_id` and `structure_number` of the inventory, which is the file of `year`."""

    year: int
    ids: pd.DataFrame
    inventory: Inventory
    panel: Panel
    census: Census
    forecaster: Forecaster

    @classmethod
    def read(cls, tables: StateTables, settings: ForecastSettings) -> "FittedState":
        year, components = tables.years[-1], forecast_components(settings)
        panel, known = panel_of(tables.read("inspections", inspection_columns(components)), components)
        bridges = tables.read("bridges", ["bridge_id", "structure_number", *record_columns(components)])
        inventory = inventory_of(bridges, known.get_indexer(bridges["bridge_id"]), panel, components, year)
        census = read_census(LinkedRecords(tables), known)
        forecaster = fit_forecaster(panel, census, year, settings)
        return cls(year, bridges[["bridge_id", "structure_number"]], inventory, panel, census, forecaster)

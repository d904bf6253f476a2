"""Joins NOAA's normals and the user's own tables to a state's bridges."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bridgelife_pipelines.covariates.noaa import PRECIPITATION, TEMPERATURE, read_normals
from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.settings.climate import ClimateSettings
from bridgelife_pipelines.settings.survival import RESERVED_NAMES
from bridgelife_pipelines.states import STATE_BY_FIPS, STATE_BY_SPELLING
from bridgelife_pipelines.tables.history import BRIDGES
from bridgelife_pipelines.tabular.table import TextTable, read_table

# From the most exact to the least.
_KEYS = ("bridge_id", "structure_number", "fips", "county_code")


@dataclass(frozen=True)
class Source:
    """One file's rows for a state: a column for each covariate, indexed by the values of `key`."""

    name: str
    key: str
    values: pd.DataFrame


def _whole_numbers(table: TextTable, name: str, highest: int) -> np.ndarray:
    numbers = table.numbers(name)
    is_whole = (numbers % 1 == 0) & (numbers >= 0) & (numbers <= highest)
    table.refuse(~is_whole, f"{name} must be a whole number from 0 to {highest}")
    return numbers.astype(int)


def _keys(table: TextTable, key: str) -> tuple[pd.Series, pd.Series]:
    """Each row's state, and its bridge or county."""
    if key == "fips":
        codes, counties = np.divmod(_whole_numbers(table, key, 99_999), 1000)
        states, keys = pd.Series(codes).map(STATE_BY_FIPS), pd.Series(counties)
    else:
        states = table.text("state").str.casefold().map(STATE_BY_SPELLING)
        keys = pd.Series(_whole_numbers(table, key, 999)) if key == "county_code" else table.text(key)
    table.refuse(states.isna(), "the state is not one that reports to the NBI")
    table.refuse(keys.isna(), f"{key} is empty")
    table.refuse(pd.concat([states, keys], axis=1).duplicated(), f"a second row for this {key}")
    return states, keys


def read_covariates(path: Path, state: str, notes: list[str] | None = None) -> Source:
    """Every column that holds a number is a covariate; one of text alone, such as a county's name, is not."""
    table = read_table(path, _KEYS, notes)
    key = next(key for key in _KEYS if key in table)
    states, keys = _keys(table, key)
    others = [name for name in table.columns if name not in (*_KEYS, "state")]
    names = [name for name in others if np.isfinite(table.numbers(name, strict=False)).any()]
    if not names:
        raise InputError(f"{path}: no column beside the key holds numbers; write yes and no as 1 and 0")
    for name in sorted(set(names) & {*RESERVED_NAMES, *BRIDGES.column_names}):
        raise InputError(f"{path}: rename the column {name}, which is already a name in BridgeLife")
    values = pd.DataFrame({name: table.numbers(name) for name in names}, index=keys)
    return Source(path.name, "county_code" if key == "fips" else key, values[(states == state).to_numpy()])


def sources(settings: ClimateSettings, state: str, notes: list[str]) -> Iterator[Source]:
    """In rising order of precedence: NOAA, the tables by county, the tables by bridge."""
    for covariate, path in (
        (TEMPERATURE, settings.temperature_file),
        (PRECIPITATION, settings.precipitation_file),
    ):
        if path:
            normals = read_normals(path, covariate, settings.normals_period).set_index("county_code")
            values = normals.loc[normals["state"] == state, "value"].to_frame(covariate)
            yield Source(path.name, "county_code", values)
    tables = [read_covariates(path, state, notes) for path in settings.covariate_files]
    yield from sorted(tables, key=lambda source: source.key != "county_code")


def _without_zeros(numbers: pd.Series) -> pd.Series:
    return numbers.astype("str").str.lstrip("0")


def join(source: Source, records: pd.DataFrame) -> pd.DataFrame:
    """Rows of `bridge_covariates`. A bridge takes the values of the newest of its records that matches."""
    keys = records[source.key]
    position = source.values.index.get_indexer(keys.fillna(-1) if source.key == "county_code" else keys)
    if source.key == "structure_number":
        # Spreadsheets drop leading zeros. Such an id counts only where it can mean one bridge alone.
        bare, listed = _without_zeros(keys), _without_zeros(source.values.index.to_series())
        is_alone = records["bridge_id"].groupby(bare).transform("nunique").eq(1).to_numpy()
        places = pd.Series(np.arange(len(listed)), index=listed)[~listed.duplicated(keep=False).to_numpy()]
        position = np.where((position < 0) & is_alone, bare.map(places).fillna(-1).astype(int), position)
    matched = source.values.iloc[position[position >= 0]].set_axis(records["bridge_id"][position >= 0])
    matched = matched[~matched.index.duplicated(keep="last")].rename_axis(columns="covariate")
    return matched.stack().dropna().rename("value").reset_index().assign(source_file=source.name)

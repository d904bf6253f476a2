"""Small networks, written out by hand or drawn from a known truth."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.costs.defaults import ESTIMATE_COLUMNS
from bridgelife_pipelines.costs.results import default_prices
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.forecast.inventory import inventory_of, record_columns
from bridgelife_pipelines.forecast.panel import panel_of
from bridgelife_pipelines.markov.chain import BAND_COUNT, one_step_matrices
from bridgelife_pipelines.needs.chain_errors import UncertainChain
from bridgelife_pipelines.needs.copulas import INDIANA
from bridgelife_pipelines.needs.rows import needs_tables
from bridgelife_pipelines.needs.scenarios import Planner
from bridgelife_pipelines.needs.single_lives import WeibullLives
from bridgelife_pipelines.needs.stock import Stock
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.structure_life.fits import structure_life_tables
from bridgelife_pipelines.structure_life.model import read_structure_models
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.frames import conform, validate
from tests.forecast.states import national_flows

YEAR = 2020

# Urban, steel, on the NHS and 50 m long: the bridge of NCHRP 713's examples.
_BRIDGE = {
    "year": YEAR,
    "inspection_date": pd.Timestamp(YEAR, 1, 1),
    "life_number": 1,
    "age_years": 40.0,
    "year_built": 1980,
    "year_reconstructed": np.nan,
    "is_culvert": False,
    **dict.fromkeys(("deck_rating", "superstructure_rating", "substructure_rating", "lowest_rating"), 6),
    "culvert_rating": np.nan,
    "computed_sufficiency_rating": 80.0,
    "sufficiency_rating": np.nan,
    "deck_area_m2": 500.0,
    "length_m": 50.0,
    "is_nhs": True,
    "is_urban": True,
    "material_code": 3,
    "functional_class_code": 11,
    "maintainer_code": 1,
}


def bridges(count, **columns):
    return pd.DataFrame({"bridge_id": [f"MD-{i:06}" for i in range(count)], **_BRIDGE, **columns})


def supplied(frame, **columns):
    """Rows of `bridge_covariates`."""
    return frame[["bridge_id"]].assign(**columns).melt("bridge_id", var_name="covariate")


def validated(frames):
    return {name: validate(catalogue()[name], frame.assign(state="MD")) for name, frame in frames.items()}


def fit_tables(today, past=None, settings=None, **outside):
    past = today if past is None else past
    rows = (
        supplied(today, **outside) if outside else conform(catalogue()["bridge_covariates"], pd.DataFrame())
    )
    return validated(structure_life_tables(today, past, rows, (settings or Settings()).survival))


def chain(drop=0.08):
    """It falls faster with age."""
    return one_step_matrices(np.outer(np.linspace(drop, 2 * drop, BAND_COUNT), np.ones(10)))


def prices_of(costs):
    """With the national model, where the settings give no price."""
    none = bridges(0).assign(**dict.fromkeys(ESTIMATE_COLUMNS, np.nan))
    return default_prices("OH", none, costs)


def decline_of(frame):
    """The national rates, as if the state's files left no doubt."""
    components = CONDITION_COMPONENTS
    records = frame.assign(year_built=YEAR - frame["age_years"], is_inspection_date_assumed=True)
    records = records.reindex(columns=[*dict.fromkeys([*records, *record_columns(components)])])
    panel, ids = panel_of(records, components)
    inventory = inventory_of(records, panel.bridge, panel, components, YEAR)
    return Decline(national_flows(), ids, inventory, panel.take(np.zeros(0, int)), [])


def planner(frame, settings):
    """With the published regressions, as no life has ended, and with chains that have no error."""
    models = read_structure_models(fit_tables(frame).__getitem__)
    exact = UncertainChain(chain(), np.zeros((BAND_COUNT, 10)), np.ones((BAND_COUNT, 10)), False)
    chains = dict.fromkeys(CONDITION_COMPONENTS, exact)
    stock, record = Stock.of(frame, supplied(frame)), conform(catalogue()["needs_backtest"], pd.DataFrame())
    return Planner(
        stock, models, chains, INDIANA, settings.needs, settings.climate, decline_of(frame), record
    )


def needs(frame, costs=None, climate=None, **options):
    """The three tables of needs; `network_needs` is indexed by scenario."""
    options = {"trials": 1000, "parameter_sets": 20, "horizons_years": [10], **options}
    settings = Settings(needs=options, costs=costs or {}, climate=climate or {})
    tables = validated(needs_tables(planner(frame, settings), prices_of(settings.costs), YEAR))
    return tables["network_needs"].set_index("scenario"), tables["needs_by_year"], tables["needs_quantiles"]


def weibull_lives(age, scale, shape, horizon=15, is_deterministic=False):
    age, scale, shape = np.broadcast_arrays(np.asarray(age, float), scale, shape)
    zeros = np.zeros(len(age), int)
    return WeibullLives(horizon, age, zeros, zeros > 0, np.log(scale), np.log(shape), is_deterministic)

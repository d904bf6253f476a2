"""Finds a life model by its name: a published one, one in a file, or one fitted in a home.

What only one kind needs is imported when that kind is asked for, so that `bridgelife life` answers at once.
"""

import difflib
import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.calculator.answers import NamedModel
from bridgelife_pipelines.calculator.inputs import Level
from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.errors import BridgeLifeError, UsageError
from bridgelife_pipelines.markov.counts import mean_interval_years
from bridgelife_pipelines.markov.rows import Chain, chains_from_rows
from bridgelife_pipelines.markov.scale import state_key
from bridgelife_pipelines.published_models.markov import MARKOV_MODELS, RatingChain
from bridgelife_pipelines.published_models.nchrp713_regressions import NCHRP713_REGRESSIONS
from bridgelife_pipelines.published_models.nchrp713_roadway import NCHRP713_ROADWAY
from bridgelife_pipelines.published_models.wisconsin import WISCONSIN_MODELS
from bridgelife_pipelines.settings.asset_classes import AssetClass
from bridgelife_pipelines.settings.survival import DESIGNS
from bridgelife_pipelines.states import STATES
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.families import FAMILIES
from bridgelife_pipelines.survival.fitted import FittedModels
from bridgelife_pipelines.tables.groups import FITTED_TABLES
from resources.database import connect, fetch, fill_gaps, quoted
from resources.home import Home
from resources.settings import read_toml

PUBLISHED_MODELS: dict[str, NamedModel] = {
    **WISCONSIN_MODELS,
    **NCHRP713_REGRESSIONS,
    **NCHRP713_ROADWAY,
    **MARKOV_MODELS,
}

_FITTED_NAME = re.compile(
    rf"(?P<state>{'|'.join(STATES).lower()})_(?P<component>{'|'.join(COMPONENTS)})(?:(?P<markov>_markov)|"
    rf"(?:_(?P<threshold>[0-9]))?(?:_(?P<design>{'|'.join(DESIGNS)}))?(?:_(?P<family>{'|'.join(FAMILIES)}))?)"
)


@dataclass(frozen=True)
class StateChain(RatingChain):
    """A state's own maximum-likelihood chain, which answers as the national ones do."""

    state: str
    chain: Chain

    @property
    def description(self) -> str:
        return f"{self.state} {self.subject}: Markov chain of deterioration without repairs"

    @property
    def citation(self) -> str:
        pairs = self.chain.pair_counts.sum()
        return f"Fitted to {pairs:,.0f} pairs of inspections, and shrunk toward NCHRP Report 713's table"

    @property
    def _matrices(self) -> Floats:
        return self.chain.matrices


def _state_rows(home: Home, state: str, *tables: str) -> list[pd.DataFrame]:
    with connect(home) as connection:
        query = "SELECT * FROM {} WHERE state = ?"
        frames = [connection.execute(query.format(quoted(table)), [state]).df() for table in tables]
    if frames[0].empty:
        raise UsageError(f"{home.root} has no models for {state}; load its files with `bridgelife run`")
    return frames


def _state_chain(home: Home, state: str, component: str) -> StateChain:
    from bridgelife_pipelines.markov.estimation import MAXIMUM_LIKELIHOOD, spacing_cautions

    rows, counts = _state_rows(home, state, "transition_matrices", "transition_counts")
    rows = rows[(rows["component"] == component) & (rows["method"] == MAXIMUM_LIKELIHOOD)]
    if not rows["pair_count"].any():
        raise BridgeLifeError(
            f"{state} has no {component} chain of its own, since no bridge is rated at two inspections; "
            f"nchrp713-{component.replace('_', '-')} is the national one"
        )
    structure = "culvert" if component == "culvert" else "bridge"
    cautions = spacing_cautions(mean_interval_years(counts)[component])
    return StateChain(
        component, structure, component, "", state, next(chains_from_rows(rows)), cautions=cautions
    )


def _state_regression(home: Home, state: str, name: re.Match[str], threshold: Level | None) -> Regression:
    fitted = FittedModels(*_state_rows(home, state, *FITTED_TABLES))
    component, models = name["component"], fitted.models
    thresholds = sorted(set(models.loc[models["component"] == component, "threshold"]), reverse=True)
    if not thresholds:
        raise UsageError(f"{component} was not fitted; add it to `components` in the [survival] settings")
    threshold = int(name["threshold"]) if name["threshold"] else threshold
    if threshold is not None and threshold not in thresholds:
        raise UsageError(
            f"{state} {component} was fitted at thresholds {', '.join(map(str, thresholds))}; "
            f"add {state_key(threshold)} to `thresholds` in the [survival] settings"
        )
    row = fitted.row(
        component, thresholds[0] if threshold is None else int(threshold), name["design"], name["family"]
    )
    if row is None:
        raise UsageError(f"{name['family']} was not fitted; add it to `families` in the [survival] settings")
    if row["status"] != "ok":
        raise BridgeLifeError(
            f"{state} has no {row['design']} model of {component} life to rating {row['threshold']}: "
            f"{row['reason']}"
        )
    return fitted.rebuild(row)


def _saved(path: Path) -> NamedModel:
    from bridgelife_pipelines.own_assets.model_file import MODEL_FILES, ModelHead

    return read_toml(path, MODEL_FILES[read_toml(path, ModelHead).kind]).model()


def _of_class(keys: dict) -> NamedModel:
    from bridgelife_pipelines.own_assets.model_file import MODEL_FILES

    return MODEL_FILES[keys["kind"]].model_validate(keys).model()


def _spelled(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def _published(name: str) -> NamedModel:
    if _spelled(name) not in PUBLISHED_MODELS:
        close = difflib.get_close_matches(_spelled(name), PUBLISHED_MODELS, n=1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        raise UsageError(f"there is no model {name!r}{hint}; `bridgelife life --list` names them")
    return PUBLISHED_MODELS[_spelled(name)]


def given_model(keys: AssetClass) -> NamedModel:
    """The model of an asset class that has no records to fit."""
    return _saved(keys.model_file) if keys.model_file else _published(str(keys.model))


def _asset_classes(home: Home) -> dict[str, dict]:
    """The models that the home has fitted to the records of its asset classes, by the class."""
    if not home.database.exists():
        return {}
    with connect(home) as connection:
        fill_gaps(connection)
        rows = fetch(connection, "FROM asset_classes WHERE model_toml IS NOT NULL ORDER BY asset_class")
    return {row["asset_class"]: tomllib.loads(row["model_toml"]) for row in rows}


def life_model(
    name: str, home: Path | None = None, threshold: Level | None = None, folder: Path = Path()
) -> NamedModel:
    """A published model; a TOML file, from `folder`; or one fitted in the home, which only that opens.

    The last is an asset class, or STATE-COMPONENT[-THRESHOLD][-DESIGN][-FAMILY], or …-markov. What such a
    name leaves out is `threshold` or else the highest one fitted, the default design, and the best family.
    """
    if name.lower().endswith(".toml"):
        return _saved(folder / os.path.expanduser(name))  # noqa: PTH111 (Path raises for an unknown ~user)
    parts = _FITTED_NAME.fullmatch(_spelled(name).replace("-", "_"))
    if parts is None:
        keys = _spelled(name) not in PUBLISHED_MODELS and _asset_classes(Home.open(home)).get(name.lower())
        return _of_class(keys) if keys else _published(name)
    opened, state = Home.open(home), parts["state"].upper()
    if parts["markov"]:
        return _state_chain(opened, state, parts["component"])
    return _state_regression(opened, state, parts, threshold)


def fitted_model_names(home: Home) -> dict[str, str]:
    """The home's models in use, its states' own chains and its asset classes, each with a description."""
    from bridgelife_pipelines.markov.estimation import MAXIMUM_LIKELIHOOD

    if not home.database.exists():
        return {}
    with connect(home) as connection:
        rows = fetch(
            connection,
            """
            SELECT concat_ws('-', state, component, threshold) AS name,
                   format('Age at rating {} ({}, {})', threshold, design, family) AS description
            FROM survival_models WHERE is_selected AND is_default_design
            UNION ALL
            SELECT concat_ws('-', state, component, 'markov'), 'Markov chain, by age and rating'
            FROM transition_matrices WHERE method = ? GROUP BY state, component HAVING sum(pair_count) > 0
            ORDER BY name
            """,
            [MAXIMUM_LIKELIHOOD],
        )
    classes = {name: keys["description"] for name, keys in _asset_classes(home).items()}
    return {_spelled(row["name"]): row["description"] for row in rows} | classes

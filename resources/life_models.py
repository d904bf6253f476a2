"""Finds a life model by its name: a published one, or one fitted in a home."""

import difflib
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.errors import BridgeLifeError, UsageError
from bridgelife_pipelines.markov.counts import mean_interval_years
from bridgelife_pipelines.markov.estimation import MAXIMUM_LIKELIHOOD, spacing_cautions
from bridgelife_pipelines.markov.rows import Chain, chains_from_rows
from bridgelife_pipelines.published_models.markov import MARKOV_MODELS, ConnecticutModel, RatingChain
from bridgelife_pipelines.published_models.nchrp713_regressions import NCHRP713_REGRESSIONS
from bridgelife_pipelines.published_models.wisconsin import WISCONSIN_MODELS
from bridgelife_pipelines.settings.survival import DESIGNS
from bridgelife_pipelines.states import STATES
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.families import FAMILIES
from bridgelife_pipelines.survival.fitted import FITTED_TABLES, FittedModels
from resources.database import connect, fetch, quoted
from resources.home import Home

# Each has `description`, `citation`, and `life(values, age, rating, threshold)` for `life --json`.
NamedModel = Regression | RatingChain | ConnecticutModel

PUBLISHED_MODELS: dict[str, NamedModel] = {**WISCONSIN_MODELS, **NCHRP713_REGRESSIONS, **MARKOV_MODELS}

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


def _state_regression(home: Home, state: str, name: re.Match[str], threshold: int | None) -> Regression:
    fitted = FittedModels(*_state_rows(home, state, *FITTED_TABLES))
    component, models = name["component"], fitted.models
    thresholds = sorted(set(models.loc[models["component"] == component, "threshold"]), reverse=True)
    if not thresholds:
        raise UsageError(f"{component} was not fitted; add it to `components` in the [survival] settings")
    threshold = int(name["threshold"]) if name["threshold"] else threshold
    if threshold is not None and threshold not in thresholds:
        raise UsageError(
            f"{state} {component} was fitted at thresholds {', '.join(map(str, thresholds))}; "
            f"add {threshold} to `thresholds` in the [survival] settings"
        )
    row = fitted.row(
        component, thresholds[0] if threshold is None else threshold, name["design"], name["family"]
    )
    if row is None:
        raise UsageError(f"{name['family']} was not fitted; add it to `families` in the [survival] settings")
    if row["status"] != "ok":
        raise BridgeLifeError(
            f"{state} has no {row['design']} model of {component} life to rating {row['threshold']}: "
            f"{row['reason']}"
        )
    return fitted.rebuild(row)


def life_model(name: str, home: Path | None = None, threshold: int | None = None) -> NamedModel:
    """A published model, or a fitted one: STATE-COMPONENT[-THRESHOLD][-DESIGN][-FAMILY], or …-markov.

    What a fitted model's name leaves out is `threshold` or else the highest one fitted, the default design,
    and the selected family. Only a fitted model opens the home.
    """
    spelled = name.strip().lower().replace("_", "-")
    if spelled in PUBLISHED_MODELS:
        return PUBLISHED_MODELS[spelled]
    parts = _FITTED_NAME.fullmatch(spelled.replace("-", "_"))
    if parts is None:
        close = difflib.get_close_matches(spelled, PUBLISHED_MODELS, n=1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        raise UsageError(f"there is no model {name!r}{hint}; `bridgelife life --list` names them")
    folder, state = Home.open(home), parts["state"].upper()
    if parts["markov"]:
        return _state_chain(folder, state, parts["component"])
    return _state_regression(folder, state, parts, threshold)


def fitted_model_names(home: Home) -> dict[str, str]:
    """The home's models in use and its states' own chains, each with a description."""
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
    return {row["name"].lower().replace("_", "-"): row["description"] for row in rows}

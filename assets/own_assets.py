"""The stage that takes each asset class in the settings from its files to its needs."""

from functools import partial

from assets.engine.stage import REFUSED, Check, Frames, Inputs, stage
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.own_assets import OWN_ASSET_TABLES


def _refusals(frames: Frames, _: Settings) -> str | None:
    rows = frames["asset_classes"].dropna(subset="reason")
    return " ".join(f"Asset class {row.asset_class}: {row.reason}" for row in rows.itertuples()) or None


@stage(
    group="own_assets",
    scope="network",
    files=None,
    writes=OWN_ASSET_TABLES,
    settings=["asset_classes", "needs", "costs"],
    checks=[Check("files_read", "asset_classes", "Every class has its model and its inventory.", _refusals)],
)
def assess_own_assets(inputs: Inputs) -> Frames:
    """One class's wrong file must not hold back the other classes, or the bridges."""
    import pandas as pd

    from bridgelife_pipelines.own_assets.results import class_tables
    from resources.life_models import given_model

    settings, found = inputs.settings, {table: list[pd.DataFrame]() for table in OWN_ASSET_TABLES}
    for name, keys in sorted(settings.asset_classes.items()):
        try:
            tables = class_tables(
                keys, partial(given_model, keys), settings.costs.discount_rate, settings.needs
            )
        except BridgeLifeError as error:
            tables = {"asset_classes": pd.DataFrame([{"status": REFUSED, "reason": str(error)}])}
            inputs.note(f"asset class {name}", REFUSED, str(error))
        for table, rows in tables.items():
            found[table].append(rows.assign(asset_class=name))
    return {table: pd.concat(frames or [pd.DataFrame()]) for table, frames in found.items()}

"""From an inventory's file and a life model to its needs, with all that the reader should be told."""

from dataclasses import dataclass, replace

import numpy as np

from bridgelife_pipelines.calculator.answers import AssetModel, NamedModel
from bridgelife_pipelines.calculator.inputs import Level
from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.own_assets.inventory import Inventory, InventoryRequest, read_inventory
from bridgelife_pipelines.own_assets.needs import AssetNeeds, assess_inventory
from bridgelife_pipelines.published_models.markov import RatingChain
from bridgelife_pipelines.settings.needs import NeedsSettings

_NO_TRACK_RECORD = (
    "These needs have no track record: they have not been tested against what an owner later replaced."
)


@dataclass(frozen=True)
class Budget:
    """`life` is the model's answer for a typical asset of the inventory."""

    inventory: Inventory
    life: dict
    needs: AssetNeeds


def asset_model(model: NamedModel, threshold: Level | None) -> AssetModel:
    if isinstance(model, RatingChain):
        return model.on_its_scale(threshold)
    if not isinstance(model, AssetModel):
        raise UsageError("this model is of load ratings, and cannot follow an inventory")
    return model.ending_at(threshold)


def budget_for(
    request: InventoryRequest, model: AssetModel, horizon: int, discount_rate: float, settings: NeedsSettings
) -> Budget:
    """The needs' warnings include the model's own."""
    warnings: list[str] = []
    inventory = read_inventory(request, model, warnings)
    life = model.life(
        {name: float(np.quantile(x, 0.5, method="lower")) for name, x in inventory.inputs.items()}
    )
    needs = assess_inventory(inventory, model, horizon, discount_rate, settings)
    if beyond := inventory.count[inventory.age + inventory.lag > model.oldest_age].sum():
        warnings.append(f"assets that are older than nearly all those the model was fitted on: {beyond:,}")
    warnings = list(dict.fromkeys([*warnings, *life.pop("warnings"), *needs.warnings]))
    return Budget(
        inventory,
        life,
        replace(needs, warnings=warnings, error_basis=f"{needs.error_basis} {_NO_TRACK_RECORD}"),
    )

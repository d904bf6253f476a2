"""The settings file's sections, one module each, with their defaults and limits."""

from pydantic import Field, ValidationInfo, field_validator

from bridgelife_pipelines.settings.asset_classes import AssetClass, AssetClassName
from bridgelife_pipelines.settings.climate import ClimateSettings
from bridgelife_pipelines.settings.costs import CostsSettings
from bridgelife_pipelines.settings.economics import EconomicsSettings
from bridgelife_pipelines.settings.elements import ElementsSettings
from bridgelife_pipelines.settings.forecast import ForecastSettings
from bridgelife_pipelines.settings.history import HistorySettings
from bridgelife_pipelines.settings.input import InputSettings
from bridgelife_pipelines.settings.load_rating import LoadRatingSettings
from bridgelife_pipelines.settings.markov import MarkovSettings
from bridgelife_pipelines.settings.needs import NeedsSettings
from bridgelife_pipelines.settings.portfolios import Portfolio, PortfolioName
from bridgelife_pipelines.settings.programme import ProgrammeSettings
from bridgelife_pipelines.settings.refresh import RefreshSettings
from bridgelife_pipelines.settings.risk import RiskSettings
from bridgelife_pipelines.settings.section import PostalCode, Section
from bridgelife_pipelines.settings.source import SourceSettings
from bridgelife_pipelines.settings.survival import SurvivalSettings
from bridgelife_pipelines.settings.targets import NhsTargets
from bridgelife_pipelines.settings.warehouse import WarehouseSettings


class Settings(Section):
    """The whole file."""

    input: InputSettings = InputSettings()
    history: HistorySettings = HistorySettings()
    survival: SurvivalSettings = SurvivalSettings()
    markov: MarkovSettings = MarkovSettings()
    load_rating: LoadRatingSettings = LoadRatingSettings()
    forecast: ForecastSettings = ForecastSettings()
    risk: RiskSettings = RiskSettings()
    climate: ClimateSettings = ClimateSettings()
    needs: NeedsSettings = NeedsSettings()
    costs: CostsSettings = CostsSettings()
    economics: EconomicsSettings = EconomicsSettings()
    programme: ProgrammeSettings = ProgrammeSettings()
    portfolios: dict[PortfolioName, Portfolio] = Field({})
    nhs_targets: dict[PostalCode, NhsTargets] = Field({})
    asset_classes: dict[AssetClassName, AssetClass] = Field({})
    elements: ElementsSettings = ElementsSettings()
    source: SourceSettings = SourceSettings()
    refresh: RefreshSettings = RefreshSettings()
    warehouse: WarehouseSettings = WarehouseSettings()

    @field_validator("needs")
    @classmethod
    def _check_climates(cls, needs: NeedsSettings, info: ValidationInfo) -> NeedsSettings:
        if "climate" in info.data:
            needs.check_climates(info.data["climate"])
        return needs

"""The `[climate]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class ClimateSettings(Section):
    """Climate data, other covariates and climate scenarios."""

"""The `[economics]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class EconomicsSettings(Section):
    """Life extension and asset value."""

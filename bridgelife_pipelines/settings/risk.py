"""The `[risk]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class RiskSettings(Section):
    """Each bridge's risk."""

"""The `[survival]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class SurvivalSettings(Section):
    """Survival models."""

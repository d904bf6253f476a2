"""The `[history]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class HistorySettings(Section):
    """Linking bridges across years."""

"""The `[costs]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class CostsSettings(Section):
    """Unit costs and discounting."""

"""The `[warehouse]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class WarehouseSettings(Section):
    """Where the results are published."""

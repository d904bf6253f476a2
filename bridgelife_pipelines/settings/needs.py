"""The `[needs]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class NeedsSettings(Section):
    """The simulation of budget needs."""

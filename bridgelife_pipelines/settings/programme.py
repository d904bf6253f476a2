"""The `[programme]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class ProgrammeSettings(Section):
    """The choice of work under a budget."""

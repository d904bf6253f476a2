"""The `[input]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class InputSettings(Section):
    """Reading source files."""

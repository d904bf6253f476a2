"""The `[source]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class SourceSettings(Section):
    """Downloads from FHWA."""

"""The `[refresh]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class RefreshSettings(Section):
    """How the refresh runs."""

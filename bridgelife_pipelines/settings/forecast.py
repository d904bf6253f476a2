"""The `[forecast]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class ForecastSettings(Section):
    """Rating forecasts and their back-test."""

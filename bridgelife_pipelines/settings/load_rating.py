"""The `[load_rating]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class LoadRatingSettings(Section):
    """The semi-Markov model of load rating."""

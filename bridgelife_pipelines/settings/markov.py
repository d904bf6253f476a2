"""The `[markov]` section of the settings file."""

from bridgelife_pipelines.settings.section import Section


class MarkovSettings(Section):
    """Markov models of condition."""

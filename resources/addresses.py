"""Where FHWA keeps each year's files."""

from bridgelife_pipelines.settings.source import FHWA_URL, SourceSettings
from bridgelife_pipelines.states import FIRST_NBI_YEAR, NATION
from resources.holdings import Files

# From this year a state's file is SNBI JSON, and no national file is known.
FIRST_JSON_YEAR = 2026

_ELEMENTS = "/element/{year}/{year}{state}_ElementData.zip"
_DELIMITED = "/{year}/delimited/{state}{yy}.txt"
_JSON = "/{year}/JSON/{state}{yy}.json"
_NATIONAL = {FIRST_NBI_YEAR: "/{year}hwybronlyonefile.zip", 2018: "/{year}hwybronefiledel.zip"}


def _in_force(patterns: dict[int, str], year: int) -> str:
    return patterns[max((first for first in patterns if first <= year), default=min(patterns))]


def _national_patterns(settings: SourceSettings, year: int) -> list[str]:
    if settings.national_url_patterns:
        return [_in_force(settings.national_url_patterns, year)]
    return [settings.base_url + _in_force(_NATIONAL, year)] if year < FIRST_JSON_YEAR else []


def _state_patterns(settings: SourceSettings, year: int) -> list[str]:
    own = settings.url_pattern
    if own is None:
        return [settings.base_url + (_DELIMITED if year < FIRST_JSON_YEAR else _JSON)]
    # A user's pattern comes first. JSON is looked for as well, but only on a server that the user named.
    if year >= FIRST_JSON_YEAR and settings.base_url != FHWA_URL:
        return [own, settings.base_url + _JSON]
    if year >= FIRST_JSON_YEAR and own.endswith(_DELIMITED):
        return [own, own.removesuffix(_DELIMITED) + _JSON]
    return [own]


def addresses(settings: SourceSettings, state: str, year: int, files: Files = "inventory") -> list[str]:
    """Where to ask for a file, in order. The nation may have none."""
    if files == "elements":
        return [settings.base_url + _ELEMENTS.format(state=state, year=year)]
    patterns = (_national_patterns if state == NATION else _state_patterns)(settings, year)
    return list(dict.fromkeys(p.format(state=state, year=year, yy=f"{year % 100:02d}") for p in patterns))

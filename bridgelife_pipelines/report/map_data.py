"""The outlines that a page's map draws."""

from collections.abc import Mapping

import pandas as pd

from bridgelife_pipelines.published.counties import counties
from bridgelife_pipelines.published.outlines import WHOLE_STATE, outlines


def _left_out(state: str, drawn: Mapping[int, object], codes: pd.Series) -> set[int]:
    """Where old counties and their successors both have outlines, those that the file uses less."""
    old = {code for code, county in counties(state).items() if county.successors and code in drawn}
    new = {code for each in old for code in counties(state)[each].successors}
    return new if codes.isin(old).sum() > codes.isin(new).sum() else old


def map_outlines(state: str, codes: pd.Series, is_marked: bool) -> dict[str, object]:
    """`codes` are the counties of the bridges on the page, which stand out if `is_marked`."""
    drawn, known = outlines(state), counties(state)
    hidden = {WHOLE_STATE, *_left_out(state, drawn, codes)}
    marked = {known[code].code for code in codes.dropna().unique() if code in known} if is_marked else set()
    return {
        "state": drawn[WHOLE_STATE],
        "counties": [
            {"name": known[code].name.removesuffix(" County"), "rings": rings, "is_marked": code in marked}
            for code, rings in drawn.items()
            if code not in hidden
        ],
    }

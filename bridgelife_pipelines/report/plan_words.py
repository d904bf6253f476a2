"""What the page and `plan` both say of a program."""

from collections.abc import Mapping
from typing import Any

from bridgelife_pipelines.report import words


def budget_words(row: Mapping[str, Any], name: str) -> str:
    """Of the steady or the target budget. Such as "$5 million a year (90% interval: $3 to $8 million)"."""
    usd, lower, upper = (row[f"{name}_budget_{unit}"] for unit in ("usd", "lower_usd", "upper_usd"))
    if usd <= 1:
        return "only routine upkeep" if usd else "no work"
    interval = (
        "" if lower is None else f" (90% interval: {words.between(words.money(lower), words.money(upper))})"
    )
    return f"{words.money(usd)} a year{interval}"


def assumed_gain(share: float | None) -> list[str]:
    """The remark on an `assumed_gain_share`, if there is a gain."""
    if share is None:
        return []
    if share < 0.005:
        return ["The gain rests on effects that were measured."]
    return [f"Of the gain, {share:.0%} rests on preservation, whose effect is assumed."]

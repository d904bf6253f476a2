"""The rated parts of a bridge, and the federal condition classes."""

COMPONENTS = ("deck", "superstructure", "substructure", "culvert", "channel", "deck_geometry", "scour")

# The lowest of these decides good, fair or poor (23 CFR 490.409).
CONDITION_COMPONENTS = ("deck", "superstructure", "substructure", "culvert")
LOWEST_GOOD_RATING = 7
HIGHEST_POOR_RATING = 4


def rating_column(component: str) -> str:
    """The column of `records` and `inspections` that holds a component's rating."""
    return f"{component}_rating"

"""The rated parts of a bridge, and the federal condition classes."""

COMPONENTS = ("deck", "superstructure", "substructure", "culvert", "channel", "deck_geometry", "scour")
RATING_COUNT = 10

# The lowest of these decides good, fair or poor (23 CFR 490.409).
CONDITION_COMPONENTS = ("deck", "superstructure", "substructure", "culvert")
LOWEST_GOOD_RATING = 7
HIGHEST_POOR_RATING = 4


def highest_rating(component: str) -> int:
    """The rating of a new component. Only codes 0 to 5 of item 113, scour, are ordered."""
    return 5 if component == "scour" else 9


def rating_column(component: str) -> str:
    """The column of `records` and `inspections` that holds a component's rating."""
    return f"{component}_rating"

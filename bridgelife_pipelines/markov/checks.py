"""What must hold of the Markov tables. Each function says what is wrong, or returns None."""

import pandas as pd

_WIDEST_RATIO = 2


def _among(frame: pd.DataFrame, *names: str) -> list[str]:
    return [name for name in names if name in frame]


def unbalanced_rows(cells: pd.DataFrame, key: list[str]) -> str | None:
    """Matrix rows, told apart by `key`, that do not sum to 1."""
    wrong = int(((cells.groupby(key, sort=False)["probability"].sum() - 1).abs() > 1e-9).sum())
    return f"{wrong} rows do not sum to 1" if wrong else None


def misordered_lives(remaining: pd.DataFrame) -> str | None:
    """Lives that are shorter than the next lower rating's at the same age. NULL is longer than any."""
    key = _among(remaining, "region", "segment", "component", "method", "threshold", "age_years")
    ordered = remaining.sort_values("rating", kind="stable")
    life = ordered["median_remaining_life_years"].fillna(1e9)
    wrong = int((life.groupby([ordered[name] for name in key], sort=False).diff() < 0).sum())
    return f"{wrong} lives are shorter than that of a worse rating" if wrong else None


def far_from_published(lives: pd.DataFrame) -> str | None:
    """A state's own median lives that are under half, or over twice, NCHRP 713's for it."""
    own = lives[(lives["pair_count"] > 0) & (lives["method"] == "maximum_likelihood")]
    own = own[own["published_median_life_years"].notna()]
    ratio = own["median_life_years"] / own["published_median_life_years"]
    far = own.loc[~ratio.between(1 / _WIDEST_RATIO, _WIDEST_RATIO), "component"].unique()
    if not len(far):
        return None
    return f"Markov lives are under half or over twice NCHRP 713's for this state: {', '.join(far)}"

"""A state's history year by year: how well its files link, and what condition they report."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.tables.history import CONDITIONS, RELINK_METHODS, WHOLE


def link_rates(links: pd.DataFrame) -> pd.DataFrame:
    """The rows of `link_rates`: each file against the one before it."""
    bridge, bridge_ids = pd.factorize(links["bridge_id"])
    years, position = np.unique(links["year"].to_numpy(), return_inverse=True)
    is_present = np.zeros((len(years), len(bridge_ids)), dtype=bool)
    is_present[position, bridge] = True
    before, after = is_present[:-1], is_present[1:]
    was_seen = np.logical_or.accumulate(before, axis=0)
    matched = (before & after).sum(axis=1)

    def by_method(*methods: str) -> np.ndarray:
        return np.bincount(position[links["link_method"].isin(methods)], minlength=len(years))[1:]

    return pd.DataFrame(
        {
            "year": years[1:],
            "previous_year": years[:-1],
            "bridge_count": after.sum(axis=1),
            "matched_count": matched,
            "returned_count": (was_seen & ~before & after).sum(axis=1),
            "new_count": (~was_seen & after).sum(axis=1),
            "vanished_count": (before & ~after).sum(axis=1),
            "relinked_count": by_method(*RELINK_METHODS),
            "attribute_match_count": by_method("attributes"),
            "match_rate": matched / before.sum(axis=1),
        }
    )


def low_match_rates(rates: pd.DataFrame, minimum: float) -> str | None:
    """Says which files lost too many of the previous file's bridges, if any did."""
    low = rates[rates["match_rate"] < minimum]
    if low.empty:
        return None
    found = ", ".join(
        f"{row.match_rate:.1%} of {row.previous_year} in {row.year}" for row in low.itertuples()
    )
    return (
        f"Few bridges were found again in the next file: {found}. The histories of the rest stop there. "
        "If they were renumbered, name the agency's list of old and new numbers in history.crosswalk_file."
    )


def condition_history(records: pd.DataFrame) -> pd.DataFrame:
    """The rows of `condition_history`. Shares are of the rated bridges, as in 23 CFR 490.409."""
    area = records["deck_area_m2"]
    is_rated = records["condition"].notna()
    terms = {"bridge_count": 1, "rated_count": is_rated, "deck_area_m2": area.where(is_rated)}
    for name in CONDITIONS:
        is_in_class = records["condition"] == name
        terms |= {f"{name}_count": is_in_class, f"{name}_deck_area_m2": (area * is_in_class).where(is_rated)}
    each = pd.DataFrame({"year": records["year"], **terms})
    systems = {"all": each, "nhs": each[records["is_nhs"].to_numpy(bool, na_value=False)]}
    totals = pd.concat(
        [
            rows.groupby("year", as_index=False).sum(min_count=1).assign(system=s)
            for s, rows in systems.items()
        ],
        ignore_index=True,
    )
    for name in CONDITIONS:
        totals[f"{name}_share"] = totals[f"{name}_count"] / totals["rated_count"]
        totals[f"{name}_deck_area_share"] = totals[f"{name}_deck_area_m2"] / totals["deck_area_m2"]
    return totals.assign(scope=WHOLE)

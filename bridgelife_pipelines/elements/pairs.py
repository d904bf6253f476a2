"""Pairs each element's report with its next, and sets apart the pairs that are not deterioration alone."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.published.elements import known_elements
from bridgelife_pipelines.published.work_codes import CARRIED_OVER, WORKS, codes_on
from bridgelife_pipelines.tables.elements import ELEMENT_KEY, QUANTITIES

BEFORE, AFTER = [f"before_{state}" for state in "1234"], [f"after_{state}" for state in "1234"]

# A total that changes by more than this share was measured again, or the bridge was altered.
_REMEASURED_SHARE = 0.01
# Quantities are rounded to whole units. For an element of a few pieces, any change is real.
_ROUNDING_UNITS, _MOST_ROUNDING_SHARE = 0.5, 0.005
# A file's inspections can be this many years older than the file.
_LAG_YEARS = 1
# The work that renews a wearing surface or a coating, by element.
_PROTECTING = {
    510: ("DK1", "DK2", "DK3", "DK4", "CU4"),
    **dict.fromkeys((515, 521), tuple(code for code in WORKS if code[:2] in ("DK", "SP", "SB", "CU", "BG"))),
}


def without_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """Less the files that only repeat a bridge's last inspection.

    The XML has no dates, and most bridges are inspected every other year. So a file in which nothing on the
    bridge changed is taken for a repeat, unless the one before was, or it is the last.
    """
    content = pd.util.hash_pandas_object(rows[[*ELEMENT_KEY, *QUANTITIES]], index=False)
    files = content.groupby([rows["bridge_id"], rows["year"]]).sum()
    bridge, year, digest = (
        files.index.codes[0],
        files.index.get_level_values("year").to_numpy(),
        files.to_numpy(),
    )
    is_same = np.append(False, (np.diff(bridge) == 0) & (np.diff(year) == 1) & (digest[1:] == digest[:-1]))
    position = np.arange(len(files))
    run_length = position - np.maximum.accumulate(np.where(is_same, 0, position))
    is_repeat = (run_length % 2 == 1) & (np.diff(bridge, append=-1) == 0)
    return rows[~pd.MultiIndex.from_frame(rows[["bridge_id", "year"]]).isin(files.index[is_repeat])]


def _had_work(pairs: pd.DataFrame, work: pd.DataFrame) -> np.ndarray:
    """Whether work that touches the element is recorded in or just before the pair's years."""
    touching = pd.DataFrame(
        [
            (number, code)
            for number, part in known_elements()["part"].items()
            for code in {*codes_on(part), *_PROTECTING.get(number, ()), CARRIED_OVER}
        ],
        columns=["element_number", "work_code"],
    )
    found = pairs.reset_index().merge(work.merge(touching), on=["bridge_id", "element_number"])
    is_within = found["work_year"].between(found["year"] - _LAG_YEARS, found["year"] + found["years"])
    return pairs.index.isin(found.loc[is_within, "index"])


def element_pairs(rows: pd.DataFrame, work: pd.DataFrame) -> pd.DataFrame:
    """From `element_conditions` with a `bridge_id`, and `bridge_work`: the shares BEFORE and AFTER `years`.

    `kind` is repair where work is recorded or some quantity moved to a better state; changed where the total
    did, or does not add up; and otherwise deterioration.
    """
    rows = without_repeats(rows[rows[list(QUANTITIES)].sum(axis=1) > 0])
    series = rows.groupby(["bridge_id", *ELEMENT_KEY], dropna=False).ngroup().to_numpy()
    order = np.lexsort((rows["year"], series))
    is_pair = (np.diff(series[order]) == 0) & (np.diff(rows["year"].to_numpy()[order]) > 0)
    earlier, later = order[:-1][is_pair], order[1:][is_pair]

    quantities, year = rows[list(QUANTITIES)].to_numpy(), rows["year"].to_numpy(int)
    total = quantities.sum(axis=1)
    shares = quantities / total[:, None]
    pairs = rows[["bridge_id", "element_number", "year"]].take(earlier).reset_index(drop=True)
    pairs["years"] = year[later] - year[earlier]
    gain = (shares[later] - shares[earlier]).cumsum(axis=1).max(axis=1)
    has_improved = gain > np.minimum(_ROUNDING_UNITS / total[earlier], _MOST_ROUNDING_SHARE)
    is_balanced = rows["is_balanced"].to_numpy()
    is_changed = np.abs(total[later] / total[earlier] - 1) > _REMEASURED_SHARE
    is_changed |= ~(is_balanced[earlier] & is_balanced[later])
    had_work = _had_work(pairs, work[["bridge_id", "work_year", "work_code"]])
    pairs["kind"] = np.select(
        [had_work, is_changed, has_improved], ["repair", "changed", "repair"], "deterioration"
    )
    pairs[BEFORE], pairs[AFTER] = shares[earlier], shares[later]
    return pairs

"""The classes of material and design load by which operating ratings are compared."""

import pandas as pd

_MATERIALS = {
    1: "concrete",
    2: "concrete",
    3: "steel",
    4: "steel",
    5: "prestressed",
    6: "prestressed",
    7: "timber",
}
_DESIGN_LOADS = {
    **dict.fromkeys("123", "light"),
    "4": "h20",
    **dict.fromkeys("56", "hs20"),
    **dict.fromkeys("9AB", "heavy"),
}


def rated_bridges(bridges: pd.DataFrame) -> pd.DataFrame:
    """Those with an operating rating, each with its `material` and `design_load`."""
    rated = bridges[bridges["operating_rating_t"].notna()]
    material = rated["material_code"].map(_MATERIALS).astype("str").fillna("other")
    return rated.assign(
        material=material.mask(rated["is_culvert"], "culvert"),
        design_load=rated["design_load_code"].map(_DESIGN_LOADS).astype("str").fillna("other"),
    )

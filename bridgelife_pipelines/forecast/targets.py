"""A state's targets for the NHS, against its outlook as maintained."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.forecast.federal_limit import ROUNDING
from bridgelife_pipelines.forecast.flows import AS_MAINTAINED
from bridgelife_pipelines.forecast.outlook import Share
from bridgelife_pipelines.settings.targets import NhsTargets


def target_rows(targets: NhsTargets, outlook: pd.DataFrame, year: int) -> pd.DataFrame:
    """The rows of `nhs_targets`, from those of `network_outlook`, whose newest file is of `year`."""
    nhs = outlook[(outlook["system"] == "nhs") & (outlook["future"] == AS_MAINTAINED)]
    frames = []
    for condition, shares in (("good", targets.good_share), ("poor", targets.poor_share)):
        horizons, target = np.array(list(shares), int), np.array(list(shares.values()))
        rows = nhs.set_index("horizon_years").reindex(horizons)
        mean, spread = (rows[f"{condition}_deck_area_share{end}"].to_numpy() for end in ("", "_sd"))
        share = Share(mean, spread**2)
        missed = (
            share.probability_above(target + ROUNDING)
            if condition == "poor"
            else Share(1 - mean, share.variance).probability_above(1 - target + ROUNDING)
        )
        columns = {
            "condition": condition,
            "horizon_years": horizons,
            "year": year + horizons,
            "target_share": target,
            "expected_share": mean,
            "probability_met": np.where(np.isnan(mean), np.nan, 1 - missed),
            "evidence_status": rows["evidence_status"].array,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)

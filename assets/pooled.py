"""Markov results pooled over the loaded states and the climate regions. No state's result reads them."""

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.groups import POOLED_TABLES

_ROW = ["region", "component", "method", "age_from", "from_rating"]


def _unbalanced(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.markov.checks import unbalanced_rows

    return unbalanced_rows(frames["pooled_transition_matrices"], _ROW)


@stage(
    group="pooled",
    scope="network",
    reads=["transition_counts", "work_counts"],
    writes=POOLED_TABLES,
    settings=["markov"],
    checks=[
        Check(
            "rows_sum_to_one",
            "pooled_transition_matrices",
            "Every row of every matrix sums to 1.",
            _unbalanced,
            "error",
        )
    ],
)
def pooled_markov(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.markov.counts import joined_counts
    from bridgelife_pipelines.markov.pooling import pooled_tables

    counts = joined_counts(inputs.read("transition_counts"), inputs.read("work_counts"))
    return pooled_tables(counts, inputs.years_by_state, inputs.settings.markov, inputs.note)

"""What publishing adds to the stages' tables: where results came from, how they fared, and what moved."""

from bridgelife_pipelines.tables.columns import BRIDGE_ID, STATE
from bridgelife_pipelines.tables.model import Column, Table

_WHERE = (
    Column("state", "text", "Postal code; NULL for a stage that pools the states.", nullable=True),
    Column("year", "int16", "File year; NULL for a stage that covers all years.", nullable=True),
    Column("stage", "text", "The step of the chain."),
)

PROVENANCE = Table(
    "provenance",
    "stage and partition",
    "The files, settings and program behind each result.",
    (
        *_WHERE,
        Column("table_names", "text", "The tables that the stage writes, separated by commas."),
        Column("source_sha256", "text", "Hashes of the source files, separated by commas.", nullable=True),
        Column("settings", "text", "The sections of the settings that the stage reads, as JSON."),
        Column("bridgelife_version", "text", "The release that computed it."),
        Column("code_version", "text", "Digest of the code that computed it."),
        Column("fingerprint", "text", "Digest of all that the result depends on."),
        Column("row_counts", "text", "The rows that it published, by table, as JSON.", nullable=True),
    ),
)

STAGE_NOTES = Table(
    "stage_notes",
    "remark by a stage",
    "What could not be computed, or what stood in for it, and why.",
    (
        *_WHERE,
        Column("subject", "text", "What the note is about."),
        Column("status", "text", "A short code for the outcome."),
        Column("reason", "text", "The cause, in words."),
    ),
)

CHECK_RESULTS = Table(
    "check_results",
    "check and partition",
    "The asset checks, which Dagster shows only for all partitions together.",
    (
        *_WHERE,
        Column("table_name", "text", "The table that was checked."),
        Column("check_name", "text", "The check."),
        Column("severity", "text", "How much a failure matters.", values=("warn", "error")),
        Column("is_passed", "bool", "True where the check found nothing wrong."),
        Column("problem", "text", "What it found.", nullable=True),
    ),
)

REFRESH_CHANGES = Table(
    "refresh_changes",
    "change made by a state's latest refresh",
    "Compares the state's results with those published before. A state published once has no rows.",
    (
        STATE,
        Column("year_before", "int16", "Newest file year before the refresh.", nullable=True),
        Column("year_after", "int16", "Newest file year after it.", nullable=True),
        Column(
            "change",
            "text",
            "For a bridge: newly_poor, repaired (its lowest rating rose), added or gone. "
            "Otherwise the column that moved: median_life_years, p50_cost_usd or p90_cost_usd.",
        ),
        Column("subject", "text", "The structure number, the survival model, or the needs scenario."),
        BRIDGE_ID.optional(),
        Column("value_before", "float", "The figure before; for a bridge, its lowest rating.", nullable=True),
        Column("value_after", "float", "The figure after.", nullable=True),
    ),
)

BOOKKEEPING = (PROVENANCE, STAGE_NOTES, CHECK_RESULTS, REFRESH_CHANGES)

"""A bridge's identity across years, its inspections, and the pairs that models learn from."""

from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.tables.columns import (
    BRIDGE_ID,
    COMPONENT,
    STATE,
    STRUCTURE_NUMBER,
    YEAR,
    amount,
    rating,
)
from bridgelife_pipelines.tables.model import Column, Table
from bridgelife_pipelines.tables.nbi import RECORDS

# What models know of a bridge at each inspection, as `records` gave it then.
INSPECTION_FACTS = (
    "year_built",
    "year_reconstructed",
    *(rating_column(component) for component in COMPONENTS),
    "is_culvert",
    "adt",
    "deck_area_m2",
    "length_m",
    "max_span_m",
    "roadway_width_m",
    "material_code",
    "design_code",
    "deck_protection_code",
    "owner_code",
    "is_urban",
    "is_nhs",
)

BRIDGE_LINKS = Table(
    "bridge_links",
    "record",
    "Joins a bridge's records across years. Rows are in the order of records.",
    (STATE, YEAR, STRUCTURE_NUMBER, BRIDGE_ID, Column("link_method", "text", "How the record was linked.")),
)

INSPECTIONS = Table(
    "inspections",
    "bridge and inspection",
    "An inspection that later files repeat counts once. Sorted by bridge and date. "
    "A row owes nothing to files later than its year.",
    (
        STATE,
        Column("inspection_id", "int32", "Position among the state's inspections, from 0.", minimum=0),
        BRIDGE_ID,
        Column("year", "int16", "Year of the first file that reports the inspection."),
        STRUCTURE_NUMBER,
        RECORDS.column("inspection_date"),
        RECORDS.column("is_inspection_date_assumed"),
        Column("life_number", "int16", "Counts from 1; rises at each replacement or reconstruction."),
        amount("age_years", "Years since construction or the latest reconstruction.", nullable=True),
        *(RECORDS.column(name) for name in INSPECTION_FACTS),
    ),
)

INSPECTION_PAIRS = Table(
    "inspection_pairs",
    "bridge, component and two consecutive inspections",
    "The evidence for deterioration and repair.",
    (
        STATE,
        BRIDGE_ID,
        COMPONENT,
        Column("from_inspection_id", "int32", "The earlier row of inspections.", minimum=0),
        Column("year", "int16", "Year of the first file that reports the later inspection."),
        Column("from_date", "date", "Date of the earlier inspection."),
        Column("to_date", "date", "Date of the later inspection."),
        amount("interval_years", "Time between the two, always above zero."),
        rating("from_rating", "Rating at the earlier inspection."),
        rating("to_rating", "Rating at the later inspection."),
        amount("age_years", "Age at the earlier inspection.", nullable=True),
        Column(
            "kind",
            "text",
            "deterioration: the rating held or fell. repair: it rose. renewal: a new life began.",
            values=("deterioration", "repair", "renewal"),
        ),
    ),
)

BRIDGES = Table(
    "bridges",
    "bridge in the state's newest file",
    "Today's inventory: the newest record, with the bridge's id and age.",
    (
        STATE,
        BRIDGE_ID,
        Column("last_inspection_id", "int32", "The bridge's latest row of inspections.", minimum=0),
        amount("age_years", "File year less the year of construction or reconstruction.", nullable=True),
        *(column for column in RECORDS.columns if column != STATE),
    ),
    key=("bridge_id",),
)

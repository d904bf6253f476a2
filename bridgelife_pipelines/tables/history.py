"""A bridge's identity across years, its inspections, and the pairs that models learn from."""

from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.tables.columns import (
    BRIDGE_ID,
    COMPONENT,
    STATE,
    STRUCTURE_NUMBER,
    YEAR,
    amount,
    count,
    probability,
    rating,
)
from bridgelife_pipelines.tables.model import Column, Table
from bridgelife_pipelines.tables.nbi import RECORDS, SIZE_WITNESSES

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

RELINK_METHODS = ("padding", "previous_id", "current_id", "crosswalk", "attributes")
LINK_METHODS = ("first_seen", "reused_id", "same_id", *RELINK_METHODS)
CONDITIONS = ("good", "fair", "poor")
WHOLE, PART, SELECTION = "whole", "part", "selection"
# The subjects of the notes that every reader of a state's results is told.
SCOPE_NOTE, SIZE_NOTE, LARGE_NOTE = "scope of the file", "contradicted sizes", "large bridges"

BRIDGE_LINKS = Table(
    "bridge_links",
    "record",
    "Joins a bridge's records across years. Rows are in the order of records.",
    (
        STATE,
        YEAR,
        STRUCTURE_NUMBER,
        BRIDGE_ID,
        Column(
            "link_method",
            "text",
            "What joins the record to an earlier one, in the order tried. previous_id, current_id: the "
            "file declares another number, as SNBI and InfoBridge do. crosswalk: yours; a row without a year "
            "comes after padding. same_id: the same number. padding: but for leading zeros, blanks and case. "
            "attributes: place, description, year built and geometry. first_seen: nothing, so it starts a "
            "bridge. reused_id: so does a number that has passed to another bridge.",
            values=LINK_METHODS,
        ),
    ),
)

COMPLETED_RECORDS = Table(
    "completed_records",
    "record of an SNBI file, or with a size that its last file contradicts",
    "What the models read in its place. The bridge's earlier files supply the items that SNBI dropped or "
    "coarsened, the last inspection and posting where none is sent, other facts that the record leaves "
    "out, and a border bridge's last ratings.",
    (
        *(column for column in RECORDS.columns if column not in SIZE_WITNESSES),
        Column("carried_from_year", "int16", "The last file in the old format, if its items stand in.", True),
        *SIZE_WITNESSES,
    ),
    key=("year", "structure_number"),
)

BRIDGE_WORK = Table(
    "bridge_work",
    "bridge, year and kind of work",
    "What the owners report in SNBI's Works, over all files. A year that is sent again is overwritten.",
    (
        STATE,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        Column("work_year", "int16", "Year in which the work, or its first phase, was completed (BW02)."),
        Column("work_code", "text", "SNBI's code (BW03), such as DK4."),
        Column("part", "text", "What was worked on, such as deck; NULL for an unknown code.", nullable=True),
        Column("kind", "text", "What was done, such as overlay; NULL for an unknown code.", nullable=True),
        Column("file_year", "int16", "Year of the last file that reported on this year."),
    ),
    key=("bridge_id", "work_year", "work_code"),
)

LINK_RATES = Table(
    "link_rates",
    "file year after the state's first",
    "How many of the previous file's bridges were found again.",
    (
        STATE,
        YEAR,
        Column("previous_year", "int16", "Year of the previous file."),
        count("bridge_count", "Bridges in the file: matched, returned and new."),
        count("matched_count", "Bridges that are in the previous file too."),
        count("returned_count", "Bridges that are back after missing the previous file."),
        count("new_count", "Bridges that are in no earlier file."),
        count("vanished_count", "Bridges of the previous file that are not in this one."),
        count("relinked_count", "Matched or returned bridges whose structure number changed."),
        count("attribute_match_count", "Those of the relinked that were inferred from their attributes."),
        probability("match_rate", "Share of the previous file's bridges that are matched."),
    ),
    key=("year",),
)

INSPECTIONS = Table(
    "inspections",
    "bridge and inspection",
    "An inspection that later files repeat counts once. Sorted by bridge and date. "
    "A row owes nothing to files later than its year, except their report of work that was done before it.",
    (
        STATE,
        Column("inspection_id", "int32", "Position among the state's inspections, from 0.", minimum=0),
        BRIDGE_ID,
        Column("year", "int16", "Year of the first file that reports the inspection."),
        STRUCTURE_NUMBER,
        RECORDS.column("inspection_date"),
        RECORDS.column("is_inspection_date_assumed"),
        Column("life_number", "int16", "Counts from 1; rises at each replacement or reconstruction."),
        amount(
            "age_years",
            "Years since 1 January of the year of construction or reconstruction, as that file gives it. "
            "A corrected year changes it within a life.",
            nullable=True,
        ),
        *(RECORDS.column(name) for name in INSPECTION_FACTS),
        Column(
            "recorded_work",
            "text",
            "The codes of bridge_work since the inspection before, joined by |.",
            True,
        ),
        Column("is_work_reported", "bool", "True where the owner has reported on each year since that one."),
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
            "deterioration: the rating held or fell. repair: it rose, or work on the component is recorded. "
            "renewal: a new life began. rerating: it rose, and the owner reports no work on it.",
            values=("deterioration", "repair", "renewal", "rerating"),
        ),
        Column(
            "work_code",
            "text",
            "The heaviest work recorded on the component; 0 for none, NULL for no report.",
            True,
        ),
    ),
)

BRIDGES = Table(
    "bridges",
    "bridge in the state's newest file",
    "Today's inventory: the newest record, completed where need be, with the bridge's id and age.",
    (
        STATE,
        BRIDGE_ID,
        Column("last_inspection_id", "int32", "The bridge's latest row of inspections.", minimum=0),
        amount("age_years", "File year less the year of construction or reconstruction.", nullable=True),
        *(column for column in COMPLETED_RECORDS.columns if column not in (STATE, *SIZE_WITNESSES)),
        Column("county_name", "text", "The Census Bureau's name for county_code.", nullable=True),
        Column("owner_name", "text", "The kind of owner that owner_code stands for.", nullable=True),
        *SIZE_WITNESSES,
    ),
    key=("bridge_id",),
)

CONDITION_HISTORY = Table(
    "condition_history",
    "file year and highway system",
    "Good, fair and poor under 23 CFR 490.409. A year whose file marks no bridge as NHS has no nhs row.",
    (
        STATE,
        YEAR,
        Column("system", "text", "All bridges, or the National Highway System.", values=("all", "nhs")),
        count("bridge_count", "Highway bridges in the file."),
        count("rated_count", "Bridges that have a condition."),
        *(count(f"{name}_count", f"Bridges in {name} condition.") for name in CONDITIONS),
        *(
            probability(f"{name}_share", f"Share of the rated bridges that are {name}.", nullable=True)
            for name in CONDITIONS
        ),
        amount("deck_area_m2", "Deck area of the rated bridges whose area is known.", nullable=True),
        *(
            amount(f"{name}_deck_area_m2", f"Deck area in {name} condition.", nullable=True)
            for name in CONDITIONS
        ),
        *(
            probability(f"{name}_deck_area_share", f"Share of the deck area that is {name}.", nullable=True)
            for name in CONDITIONS
        ),
        Column(
            "scope",
            "text",
            "Of the file. part: well short of FHWA's count of the state's bridges. selection: they seem to "
            "be picked for their condition, so the state has no lives, outlook or plan.",
            values=(WHOLE, PART, SELECTION),
        ),
    ),
    key=("year", "system"),
)

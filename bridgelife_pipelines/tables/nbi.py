"""The source files and the records read from them."""

from bridgelife_pipelines.tables.columns import STATE, STRUCTURE_NUMBER, YEAR, amount, count, rating
from bridgelife_pipelines.tables.model import Column, Table


def _text(name: str, description: str) -> Column:
    return Column(name, "text", description, nullable=True)


def _whole(name: str, description: str) -> Column:
    return Column(name, "int16", description, nullable=True, minimum=0)


def _measure(name: str, description: str) -> Column:
    return amount(name, description, nullable=True)


SOURCE_FILE = Column("source_file", "text", "Name of the file, with its zip where it came in one.")
# Item 19's highest code. SNBI's 999, "none exists", is read as this too.
NO_DETOUR_KM = 199
# What sources disagree on in a structure number, besides letter case.
NUMBER_PADDING = r"^[0\s]+|\s+"
_FORMATS = ("delimited", "fixed_width", "infobridge", "snbi")

RAW_FILES = Table(
    "raw_files",
    "source file and state-year",
    "The files that the results rest on. The originals are kept in the home.",
    (
        STATE,
        YEAR,
        SOURCE_FILE,
        Column("sha256", "text", "SHA-256 of the original file."),
        count("row_count", "The file's rows for this state and year: records plus rejected rows."),
        Column("is_synthetic", "bool", "True for generated data."),
        Column("file_format", "text", "Recognized by content.", values=_FORMATS),
        Column("year_source", "text", "What said the year.", values=("column", "option", "name")),
        Column("is_cut_off", "bool", "True where the file ends in the middle of a row."),
        _text("used_columns", "A table's columns that were read, and as what; NULL for other formats."),
        _text("unused_columns", "Its other columns; NULL where there are none."),
    ),
)

# These go last in each table that has them, which is where an upgrade adds them.
SIZE_WITNESSES = (
    _whole("approach_span_count", "Spans beside the main unit's (item 46)."),
    _measure("stated_deck_area_m2", "The file's own deck area, by which the length and width are checked."),
)

RECORDS = Table(
    "records",
    "highway bridge and file year",
    "Decoded, typed and metric. NULL means not applicable, not reported or doubtful.",
    (
        STATE,
        YEAR,
        STRUCTURE_NUMBER,
        _text("previous_structure_number", "The id that the file says the bridge had before (SNBI)."),
        _text("current_structure_number", "The id that the file says the bridge has now (InfoBridge)."),
        Column("inspection_date", "date", "Month of the last routine inspection (item 90), else 1 January."),
        Column("is_inspection_date_assumed", "bool", "True where the file year stands in for the date."),
        _whole("inspection_interval_months", "Planned months between inspections (item 91)."),
        _whole("year_built", "Year of construction (item 27)."),
        _whole("year_reconstructed", "Year of the latest reconstruction (item 106)."),
        rating("deck_rating", "Deck condition (item 58).", nullable=True),
        rating("superstructure_rating", "Superstructure condition (item 59).", nullable=True),
        rating("substructure_rating", "Substructure condition (item 60).", nullable=True),
        rating("culvert_rating", "Culvert condition (item 62).", nullable=True),
        rating("channel_rating", "Channel condition (item 61).", nullable=True),
        rating("deck_geometry_rating", "Deck geometry appraisal (item 68).", nullable=True),
        rating("scour_rating", "Item 113 where it is 0 to 5, the codes that are ordered.", nullable=True),
        _text("scour_code", "Scour status as coded (item 113)."),
        rating("lowest_rating", "Lowest of items 58, 59, 60 and 62.", nullable=True),
        Column("condition", "text", "Class under 23 CFR 490.409.", True, values=("good", "fair", "poor")),
        Column("is_culvert", "bool", "True where the structure is rated or coded as a culvert."),
        Column("adt", "int32", "Average daily traffic, vehicles (item 29).", True, minimum=0),
        _whole("adt_year", "Year of the traffic count (item 30)."),
        Column("future_adt", "int32", "Forecast daily traffic, vehicles (item 114).", True, minimum=0),
        _whole("future_adt_year", "Year of the traffic forecast (item 115)."),
        _measure("truck_percent", "Trucks as a percentage of the traffic (item 109)."),
        _measure(
            "detour_km",
            f"Length of the detour (item 19); {NO_DETOUR_KM} means that there is none, or none shorter.",
        ),
        _measure("deck_area_m2", "Deck area under 23 CFR 490.409: item 49 times item 52, or item 32."),
        _measure("length_m", "Structure length (item 49)."),
        _measure("max_span_m", "Longest span (item 48)."),
        _measure("deck_width_m", "Deck width, out to out (item 52)."),
        _measure("roadway_width_m", "Width between curbs (item 51)."),
        _whole("main_span_count", "Spans in the main unit (item 45)."),
        _whole("skew_degrees", "Skew (item 34)."),
        _whole("material_code", "Main span material (item 43A); 3 and 4 are steel."),
        _whole("design_code", "Main span form (item 43B); 1 is a slab, 19 a culvert."),
        _text("design_load_code", "Design live load (item 31)."),
        _text("deck_type_code", "Deck type (item 107)."),
        _text("wearing_surface_code", "Wearing surface (item 108A)."),
        _text("membrane_code", "Deck membrane (item 108B)."),
        _text("deck_protection_code", "Deck protection (item 108C)."),
        _measure("operating_rating_t", "Operating rating, metric tons (item 64); 99.9 is read as NULL."),
        _measure("inventory_rating_t", "Inventory rating, metric tons (item 66); 99.9 is read as NULL."),
        _text("posting_status_code", "Open, posted or closed (item 41); P is load posted, K closed."),
        _whole("owner_code", "Owner (item 22); 1 is the state highway agency."),
        _whole("maintainer_code", "Agency that maintains it (item 21)."),
        _whole("functional_class_code", "Functional class of the route (item 26)."),
        Column("is_urban", "bool", "True for an urban functional class.", nullable=True),
        Column("is_nhs", "bool", "True on the National Highway System (item 104).", nullable=True),
        _whole("county_code", "County FIPS code within the state (item 3)."),
        Column("latitude", "float", "Decimal degrees (item 16).", True, minimum=-90, maximum=90),
        Column("longitude", "float", "Decimal degrees (item 17).", True, minimum=-180, maximum=180),
        _text("facility_carried", "What the bridge carries (item 7)."),
        _text("features_crossed", "What the bridge crosses (item 6A)."),
        _text("location", "Where it is, in words (item 9)."),
        _measure("sufficiency_rating", "FHWA's sufficiency rating, published up to 2018."),
        _measure("computed_sufficiency_rating", "Sufficiency rating from the record's own items."),
        _whole("proposed_work_code", "Work that the owner proposes (item 75A); 31 and 32 are replacement."),
        _measure("estimated_bridge_cost_usd", "The owner's estimate for the structure alone (item 94)."),
        _measure("estimated_project_cost_usd", "The owner's estimate for the whole project (item 96)."),
        _whole("cost_estimate_year", "Year in whose dollars those estimates are (item 97)."),
        _text(
            "lead_state", "For a border bridge, the other state, where that one reports it in full (SNBI)."
        ),
        _text("reported_work", "This file's years and codes of work (SNBI); bridge_work gathers all files'."),
        _text("unrecognized_items", "The keys and codes that SNBI does not define, as a JSON object."),
        _text("district_code", "The highway agency's district (item 2), in capitals, without leading zeros."),
        *SIZE_WITNESSES,
    ),
    key=("structure_number",),
)

REJECTED_RECORDS = Table(
    "rejected_records",
    "source row that is not in records",
    "Rows in a file always equal its records plus these.",
    (
        STATE,
        YEAR,
        SOURCE_FILE,
        count("line_number", "Line in the source file, from 1."),
        Column("reason", "text", "Why the row is not a record."),
        Column("is_damaged", "bool", "False for a sound row that is a duplicate or no highway bridge."),
        Column("raw_text", "text", "The row as it stands in the file."),
    ),
)

DATA_QUALITY = Table(
    "data_quality",
    "state-year, column and kind of doubt",
    "Counts of the values that were set to NULL or assumed, and of unknown keys and codes.",
    (
        STATE,
        YEAR,
        Column("column_name", "text", "The column of records, or FHWA's for an item that has none."),
        Column("problem", "text", "What was wrong with the values."),
        count("row_count", "Records affected."),
        Column(
            "first_line_number", "int64", "Line of the first of them in the source file.", True, minimum=0
        ),
        _text("first_value", "What it holds there, where that is the doubt."),
    ),
)

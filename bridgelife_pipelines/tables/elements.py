"""Element quantities, the health index, and how elements deteriorate."""

from collections.abc import Iterable
from dataclasses import replace

from bridgelife_pipelines.tables.columns import (
    BRIDGE_ID,
    EVIDENCE_STATUS,
    STATE,
    STRUCTURE_NUMBER,
    YEAR,
    amount,
    count,
    probability,
)
from bridgelife_pipelines.tables.model import Column, Table
from bridgelife_pipelines.tables.nbi import RAW_FILES, SOURCE_FILE

ELEMENT_XML, ELEMENT_TABLE = ELEMENT_FORMATS = ("element_xml", "element_table")
QUANTITIES = ("cs1_quantity", "cs2_quantity", "cs3_quantity", "cs4_quantity")
ELEMENT_KEY = ("element_number", "parent_element_number")
LONGEST_MEDIAN_YEARS = 500

_ELEMENT = Column("element_number", "int32", "The element, as AASHTO numbers them (BE01).", minimum=1)
_PARENT = Column(
    "parent_element_number", "int32", "The element that it protects or belongs to (BE02).", True, minimum=1
)
_NAMES = (
    Column("element_name", "text", "NULL for an element that FHWA does not list.", nullable=True),
    Column(
        "unit",
        "text",
        "Of the quantities: square feet, linear feet or each.",
        True,
        values=("SF", "LF", "EA"),
    ),
)
_QUANTITIES = tuple(
    amount(name, f"Quantity in condition state {number}, {word}.")
    for number, (name, word) in enumerate(zip(QUANTITIES, ("good", "fair", "poor", "severe"), strict=True), 1)
)
_HORIZON = Column("horizon_years", "int16", "Years after the newest file with elements.", minimum=0)
_HEALTH = Column(
    "health_index",
    "float",
    "100 when all is in condition state 1, and 0 in state 4; NULL where no element has a weight.",
    nullable=True,
    minimum=0,
    maximum=100,
)

ELEMENT_FILES = Table(
    "element_files",
    "state-year with an element file or an SNBI file",
    "Where the elements come from, and what became of its rows. An element file goes before an SNBI file.",
    (
        STATE,
        YEAR,
        SOURCE_FILE,
        RAW_FILES.column("sha256"),
        RAW_FILES.column("is_synthetic"),
        Column("file_format", "text", "Recognized by content.", values=(*ELEMENT_FORMATS, "snbi")),
        count("row_count", "Elements in the file: those in element_conditions plus rejected_elements."),
        count("unbalanced_count", "Kept rows whose quantities do not add up to their total."),
        count("unknown_element_count", "Kept rows of an element that FHWA does not list."),
        count("unknown_key_count", "Kept rows with a tag or key that the format does not define."),
    ),
)

ELEMENT_CONDITIONS = Table(
    "element_conditions",
    "bridge, element, parent and file year",
    "As reported, in US units. FHWA requires elements only on the NHS.",
    (
        STATE,
        YEAR,
        STRUCTURE_NUMBER,
        _ELEMENT,
        _PARENT,
        *_NAMES,
        amount(
            "total_quantity", "The element's whole quantity (BE03); the four states' sum if it is missing."
        ),
        *_QUANTITIES,
        Column("is_balanced", "bool", "True where a total is given and the four states add up to it."),
    ),
    key=("structure_number", *ELEMENT_KEY),
)

REJECTED_ELEMENTS = Table(
    "rejected_elements",
    "source element that is not in element_conditions",
    "",
    (
        STATE,
        YEAR,
        SOURCE_FILE,
        count("line_number", "Line on which the element starts; in SNBI, its bridge."),
        Column("reason", "text", "Why it is not kept."),
        Column("raw_text", "text", "The element as the file has it."),
    ),
)

BRIDGE_HEALTH = Table(
    "bridge_health",
    "bridge and file year with elements",
    "The weighted share of its elements' quantities that is sound, under the weights of `[elements]`.",
    (
        STATE,
        YEAR,
        STRUCTURE_NUMBER,
        BRIDGE_ID,
        Column("is_in_inventory", "bool", "False where no inventory file has this number."),
        count("element_count", "Its rows of element_conditions."),
        amount("total_weight", "Sum of weight times quantity. Average a group's indexes by this."),
        _HEALTH,
    ),
    key=("year", "structure_number"),
)

NETWORK_HEALTH = Table(
    "network_health",
    "file year with elements, and forecast year",
    "The health index over all the state's bridges with elements. Those differ from year to year. The "
    "forecast assumes no work, and has no track record.",
    (
        STATE,
        Column("year", "int16", "Year of the file, or of the forecast."),
        Column(
            "horizon_years", "int16", "0 for a file; else years after the newest with elements.", minimum=0
        ),
        count("bridge_count", "Bridges with elements."),
        _HEALTH,
        probability(
            "fitted_share", "Of a forecast's weight, the share on this state's own rates.", nullable=True
        ),
        EVIDENCE_STATUS,
    ),
    key=("year",),
)

ELEMENT_MODELS = Table(
    "element_models",
    "element and condition state from 1 to 3",
    "How long a unit of the element stays in the state without work.",
    (
        STATE,
        _ELEMENT,
        *_NAMES,
        Column("condition_state", "int8", "1 is good, 2 fair and 3 poor.", minimum=1, maximum=3),
        Column(
            "status",
            "text",
            "ok: fitted to this element. pooled: fitted to it and its like, for want of bridges. "
            f"beyond_horizon: fitted, and over {LONGEST_MEDIAN_YEARS} years. under_a_year: fitted, and too "
            "fast for yearly files. published: a published figure for this kind of element. borrowed: "
            "a published figure for another kind.",
            values=("ok", "pooled", "beyond_horizon", "under_a_year", "published", "borrowed"),
        ),
        amount("median_years", "Half has left the state by then; NULL if beyond_horizon.", nullable=True),
        amount("median_low_years", "Lower end of its 90% confidence interval.", nullable=True),
        amount("median_high_years", f"Upper end; NULL if over {LONGEST_MEDIAN_YEARS} years.", nullable=True),
        probability("stay_probability", "Share that is still in the state a year later."),
        count("pair_count", "The element's pairs of successive reports without work."),
        count("repair_count", "Pairs set apart because work is recorded or the condition improved."),
        count("changed_count", "Pairs set apart because the total changed, or does not add up."),
        Column("basis", "text", "The elements that it is fitted to, or the figure's source."),
    ),
    key=("element_number", "condition_state"),
)

ELEMENT_FORECASTS = Table(
    "element_forecasts",
    "element of the newest file with elements, and horizon",
    "Expected quantities with no work. They have no track record.",
    (
        STATE,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        _ELEMENT,
        _PARENT,
        _HORIZON,
        *_QUANTITIES,
        amount("weight", "Weight of one unit in the health index."),
        replace(_HEALTH, description="The whole bridge's at this horizon, repeated for each element."),
        Column("is_fitted", "bool", "False where a published figure stands in for one of its three rates."),
    ),
)


def shown_horizon(horizons: Iterable[int]) -> int:
    """Of the forecast's horizons, the one that a page shows: the nearest to ten years."""
    return int(min(sorted(horizons), key=lambda years: abs(years - 10), default=0))

"""The NBI items that BridgeLife reads, and the one form in which every file format hands them over."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bridgelife_pipelines.tabular.cells import Cells, scaled

# Items 64 and 66 of a structure under so much fill that traffic does not matter.
BURIED_T = 99.9
# What a reader hands over for a code that it cannot translate.
UNKNOWN_CODE = "unknown code"
# Problems that only the reader of a table can see.
DISAGREEMENT = "two columns disagree"
NO_UNIT = "its column names no unit, so it is not used; give the file again"

# Item: (FHWA's column name, first position from 1, length and implied decimals in a fixed-width record).
FHWA_ITEMS = {
    "1": ("STATE_CODE_001", 1, 2, 0),
    "8": ("STRUCTURE_NUMBER_008", 4, 15, 0),
    "5A": ("RECORD_TYPE_005A", 19, 1, 0),
    "2": ("HIGHWAY_DISTRICT_002", 28, 2, 0),
    "3": ("COUNTY_CODE_003", 30, 3, 0),
    "6A": ("FEATURES_DESC_006A", 38, 24, 0),
    "7": ("FACILITY_CARRIED_007", 63, 18, 0),
    "9": ("LOCATION_009", 81, 25, 0),
    "16": ("LAT_016", 130, 8, 0),
    "17": ("LONG_017", 138, 9, 0),
    "19": ("DETOUR_KILOS_019", 147, 3, 0),
    "21": ("MAINTENANCE_021", 151, 2, 0),
    "22": ("OWNER_022", 153, 2, 0),
    "26": ("FUNCTIONAL_CLASS_026", 155, 2, 0),
    "27": ("YEAR_BUILT_027", 157, 4, 0),
    "28A": ("TRAFFIC_LANES_ON_028A", 161, 2, 0),
    "29": ("ADT_029", 165, 6, 0),
    "30": ("YEAR_ADT_030", 171, 4, 0),
    "31": ("DESIGN_LOAD_031", 175, 1, 0),
    "32": ("APPR_WIDTH_MT_032", 176, 4, 1),
    "34": ("DEGREES_SKEW_034", 181, 2, 0),
    "36A": ("RAILINGS_036A", 184, 1, 0),
    "36B": ("TRANSITIONS_036B", 185, 1, 0),
    "36C": ("APPR_RAIL_036C", 186, 1, 0),
    "36D": ("APPR_RAIL_END_036D", 187, 1, 0),
    "41": ("OPEN_CLOSED_POSTED_041", 199, 1, 0),
    "42A": ("SERVICE_ON_042A", 200, 1, 0),
    "43A": ("STRUCTURE_KIND_043A", 202, 1, 0),
    "43B": ("STRUCTURE_TYPE_043B", 203, 2, 0),
    "45": ("MAIN_UNIT_SPANS_045", 208, 3, 0),
    "46": ("APPR_SPANS_046", 211, 4, 0),
    "48": ("MAX_SPAN_LEN_MT_048", 218, 5, 1),
    "49": ("STRUCTURE_LEN_MT_049", 223, 6, 1),
    "51": ("ROADWAY_WIDTH_MT_051", 235, 4, 1),
    "52": ("DECK_WIDTH_MT_052", 239, 4, 1),
    "53": ("VERT_CLR_OVER_MT_053", 243, 4, 2),
    "58": ("DECK_COND_058", 259, 1, 0),
    "59": ("SUPERSTRUCTURE_COND_059", 260, 1, 0),
    "60": ("SUBSTRUCTURE_COND_060", 261, 1, 0),
    "61": ("CHANNEL_COND_061", 262, 1, 0),
    "62": ("CULVERT_COND_062", 263, 1, 0),
    "64": ("OPERATING_RATING_064", 265, 3, 1),
    "66": ("INVENTORY_RATING_066", 269, 3, 1),
    "67": ("STRUCTURAL_EVAL_067", 272, 1, 0),
    "68": ("DECK_GEOMETRY_EVAL_068", 273, 1, 0),
    "69": ("UNDCLRENCE_EVAL_069", 274, 1, 0),
    "71": ("WATERWAY_EVAL_071", 276, 1, 0),
    "72": ("APPR_ROAD_EVAL_072", 277, 1, 0),
    "75A": ("WORK_PROPOSED_075A", 278, 2, 0),
    "90": ("DATE_OF_INSPECT_090", 287, 4, 0),
    "91": ("INSPECT_FREQ_MONTHS_091", 291, 2, 0),
    "94": ("BRIDGE_IMP_COST_094", 314, 6, 0),
    "96": ("TOTAL_IMP_COST_096", 326, 6, 0),
    "97": ("YEAR_OF_IMP_097", 332, 4, 0),
    "100": ("STRAHNET_HIGHWAY_100", 356, 1, 0),
    "104": ("HIGHWAY_SYSTEM_104", 360, 1, 0),
    "106": ("YEAR_RECONSTRUCTED_106", 362, 4, 0),
    "107": ("DECK_STRUCTURE_TYPE_107", 366, 1, 0),
    "108A": ("SURFACE_TYPE_108A", 367, 1, 0),
    "108B": ("MEMBRANE_TYPE_108B", 368, 1, 0),
    "108C": ("DECK_PROTECTION_108C", 369, 1, 0),
    "109": ("PERCENT_ADT_TRUCK_109", 370, 2, 0),
    "112": ("BRIDGE_LEN_IND_112", 374, 1, 0),
    "113": ("SCOUR_CRITICAL_113", 375, 1, 0),
    "114": ("FUTURE_ADT_114", 376, 6, 0),
    "115": ("YEAR_OF_FUTURE_ADT_115", 382, 4, 0),
    "SR": ("SUFFICIENCY_RATING", 429, 4, 1),
}
# The factor and the decimals of each fixed-width field that leaves its decimal point out.
IMPLIED_UNITS = {item: (10.0**-decimals, decimals) for item, (*_, decimals) in FHWA_ITEMS.items() if decimals}
CONDITION_ITEMS = ("58", "59", "60", "62")
# Those that are never a number or a code.
TEXT_ITEMS = ("8", "2", "6A", "7", "9", "90", "county_name", "previous_id", "current_id", "synthetic")


@dataclass(frozen=True)
class Items:
    """Rows as text in the Coding Guide's codes, by item number, before any value is judged.

    Beside the numbered items there may be `year`, `area`, `condition`, `lowest`, `latitude`, `longitude`
    (signed degrees), `county_name`, `previous_id`, `current_id` and those that `snbi_items` adds.
    `damage` says by position why a row cannot be trusted.
    `units` gives an item's factor to metric units, and the decimals to keep.
    `doubts` marks the rows of which a reader has something to say, by item and problem. Where tables with
    different columns are joined, `lacking` marks the rows whose table has no column for an item.
    """

    count: int
    cells: dict[str, Cells]
    damage: dict[int, str] = field(default_factory=dict)
    units: dict[str, tuple[float, int]] = field(default_factory=dict)
    is_snbi: bool = False
    doubts: dict[tuple[str, str], np.ndarray] = field(default_factory=dict)
    lacking: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def concat(cls, parts: Sequence["Items"]) -> "Items":
        """The rows of several tables, whose cells are already metric."""
        if len(parts) == 1:
            return parts[0]
        starts = np.cumsum([0, *(part.count for part in parts)]).tolist()
        items, counts = {item for part in parts for item in part.cells}, np.diff(starts)
        return cls(
            starts.pop(),
            {item: Cells.concat([p[item] for p in parts]) for item in items},
            {at + row: why for at, p in zip(starts, parts, strict=True) for row, why in p.damage.items()},
            is_snbi=any(part.is_snbi for part in parts),
            doubts={
                doubt: np.concatenate([p.doubts.get(doubt, np.zeros(p.count, bool)) for p in parts])
                for doubt in {doubt for part in parts for doubt in part.doubts}
            },
            lacking={item: np.repeat([item not in part for part in parts], counts) for item in items},
        )

    def __contains__(self, item: str) -> bool:
        return item in self.cells

    def __getitem__(self, item: str) -> Cells:
        """An item that the file lacks is empty in every row."""
        return self.cells.get(item) or Cells.filled(None, self.count)

    def has_column(self, item: str) -> np.ndarray:
        """By row, whether its table has the item, filled or not."""
        return ~self.lacking[item] if item in self.lacking else np.full(self.count, item in self)

    def take(self, rows: np.ndarray) -> "Items":
        """Some undamaged rows."""
        cells = {item: column.take(rows) for item, column in self.cells.items()}
        doubts = {doubt: applies[rows] for doubt, applies in self.doubts.items()}
        lacking = {item: applies[rows] for item, applies in self.lacking.items()}
        return replace(self, count=len(rows), cells=cells, damage={}, doubts=doubts, lacking=lacking)

    def numbers(self, item: str) -> np.ndarray:
        """In metric units; NaN where empty or not a number."""
        numbers = self[item].numbers()
        return scaled(numbers, *self.units[item]) if item in self.units else numbers

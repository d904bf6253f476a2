"""Writes a synthetic inventory as FHWA's delimited rows, with the quirks of the real files."""

from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bridgelife_pipelines.components import HIGHEST_POOR_RATING, LOWEST_GOOD_RATING
from bridgelife_pipelines.states import FIPS_BY_STATE
from bridgelife_pipelines.synthetic import header
from bridgelife_pipelines.synthetic.simulation import NOT_RATED, Inventory, Network

HIGHWAY_ONLY_YEAR = 2010
PADDING_CHANGE_YEAR = 2010
RENUMBERING_YEAR = 2014
_RENUMBERED_OWNER = 2
_DESIGN_TRUCK_T = 32.4

_NAMES = ("ASH", "BEAR", "CEDAR", "DEER", "ELM", "FOX", "HAWK", "MILL", "OAK", "O'NEAL", "PINE", "STONY")
_WATERS = ("CREEK", "RUN", "RIVER", "BROOK")
_TOWNS = ("MOCKTON", "FAKE'BURG", "SAMPLETON", "TEST CITY", "NOWHERE")
_RATINGS = pa.array("N0123456789")

Fields = dict[str, pa.Array]


def _text(values: object, width: int = 0) -> pa.Array:
    """Values as text, with leading zeros up to a width."""
    text = pc.cast(pa.array(values), pa.string())
    return pc.ascii_lpad(text, width, "0") if width else text


def _join(*parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _quoted(text: pa.Array, width: int) -> pa.Array:
    """FHWA pads the text, and does not escape an apostrophe inside it."""
    return _join("'", pc.ascii_rpad(text, width), "'")


def _either(condition: np.ndarray, yes: str, no: str) -> pa.Array:
    return pc.if_else(pa.array(condition), yes, no)


def _rating(ratings: np.ndarray) -> pa.Array:
    return _RATINGS.take(ratings - NOT_RATED)


def _packed(degrees: np.ndarray, width: int) -> pa.Array:
    """DDMMSSss, without a sign."""
    minutes, hundredths = np.divmod(np.round(np.abs(degrees) * 360_000).astype(int), 6_000)
    return _text(minutes // 60 * 1_000_000 + minutes % 60 * 10_000 + hundredths, width)


class RowWriter:
    """Formats a network's sites once, and each year only what changes."""

    def __init__(self, network: Network) -> None:
        self._sites = {name: column.to_numpy() for name, column in network.sites.items()}
        self._state = _text(np.full(len(network.sites), FIPS_BY_STATE[network.state]), 2)
        self._fixed = {**self._descriptions(network.rng("names")), **self._site_items()}
        self._joined: dict[tuple[str, ...], pa.Array] = {}
        size = len(network.sites)
        self._first_numbers = _join("SYN", _text(np.arange(1, size + 1), 5))
        drawn = _join("SYNC", _text(network.rng("numbers").permutation(size) + 1, 5))
        is_renumbered = pa.array(self._sites["owner_code"] == _RENUMBERED_OWNER)
        self._later_numbers = pc.if_else(is_renumbered, drawn, self._first_numbers)

    def numbers(self, inventory: Inventory) -> pa.Array:
        """The year's structure numbers, without padding."""
        numbers = self._later_numbers if inventory.year >= RENUMBERING_YEAR else self._first_numbers
        return numbers.take(inventory.site)

    def lines(self, inventory: Inventory) -> pa.Buffer:
        """The year's rows, each ending in CRLF."""
        changing = self._changing_items(inventory)
        lines = self._format(inventory, changing)
        if inventory.year < HIGHWAY_ONLY_YEAR:
            # A road under a bridge has a record too, with the same number and no ratings.
            blank = pa.repeat("", len(lines))
            unrated = {name: blank for name in changing if "_COND_" in name}
            under = self._format(
                inventory, {**changing, **unrated, "RECORD_TYPE_005A": pa.repeat("2", len(lines))}
            )
            overpass = np.flatnonzero(~self._sites["is_over_water"][inventory.site])
            order = np.argsort(np.concatenate([np.arange(len(lines)), overpass]), kind="stable")
            lines = pa.concat_arrays([lines, under.take(overpass)]).take(order)
        return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py() or 0]

    def _format(self, inventory: Inventory, changing: Fields) -> pa.Array:
        columns, parts = header.columns(inventory.year), []
        for is_changing, run in groupby(columns, key=changing.__contains__):
            names = tuple(run)
            if is_changing:
                parts += [changing[name] for name in names]
                continue
            if names not in self._joined:
                fields = [self._fixed[name] if columns[name] is None else columns[name] for name in names]
                self._joined[names] = pc.binary_join_element_wise(*fields, pa.repeat(",", len(self._state)))
            parts.append(self._joined[names].take(inventory.site))
        return pc.binary_join_element_wise(*parts[:-1], _join(parts[-1], "\r\n"), ",")

    def _descriptions(self, rng: np.random.Generator) -> Fields:
        sites, size = self._sites, len(self._state)

        def pick(words: tuple[str, ...]) -> pa.Array:
            return pa.array(words).take(rng.integers(len(words), size=size))

        water = _join(pick(_NAMES), " ", pick(_WATERS))
        road = _join(pick(_NAMES), " ROAD")
        crossed = _join("SYNTHETIC ", pc.if_else(pa.array(sites["is_over_water"]), water, road))
        distance = _text(rng.integers(1, 200, size) / 10)
        location = _join(distance, " KM ", pick(tuple("NESW")), " OF ", pick(_TOWNS))
        return {
            "FEATURES_DESC_006A": _quoted(crossed, 24),
            "FACILITY_CARRIED_007": _quoted(_join("SYNTHETIC RT ", _text(sites["route_number"])), 18),
            "LOCATION_009": _quoted(location, 25),
            "KILOPOINT_011": _text(rng.integers(200_000, size=size) / 1000),
            "APPR_ROAD_EVAL_072": pick(tuple("8888765")),
            "SURFACE_TYPE_108A": pick(tuple("11136660")),
        }

    def _site_items(self) -> Fields:
        sites = self._sites
        is_wet, is_interstate = sites["is_over_water"], sites["functional_class_code"] % 10 == 1
        width = np.where(sites["is_culvert"], sites["approach_width_m"], sites["deck_width_m"])
        area = _text((sites["length_m"] * width).round(2))
        return {
            "STATE_CODE_001": self._state,
            "ROUTE_PREFIX_005B": _text(np.where(is_interstate, 1, np.where(sites["owner_code"] == 1, 3, 4))),
            "ROUTE_NUMBER_005D": _text(sites["route_number"], 5),
            "COUNTY_CODE_003": _text(sites["county_code"], 3),
            "LAT_016": _packed(sites["latitude"], 8),
            "LONG_017": _packed(sites["longitude"], 9),
            "DETOUR_KILOS_019": _text(sites["detour_km"]),
            "MAINTENANCE_021": _text(sites["owner_code"], 2),
            "OWNER_022": _text(sites["owner_code"], 2),
            "FUNCTIONAL_CLASS_026": _text(sites["functional_class_code"], 2),
            "TRAFFIC_LANES_ON_028A": _text(sites["lanes"]),
            "TRAFFIC_LANES_UND_028B": _either(is_wet, "0", "2"),
            "ADT_029": _text(sites["adt"]),
            "APPR_WIDTH_MT_032": _text(sites["approach_width_m"]),
            "DEGREES_SKEW_034": _text(sites["skew_degrees"]),
            "SERVICE_UND_042B": _either(is_wet, "5", "1"),
            "STRUCTURE_KIND_043A": _text(sites["material_code"]),
            "STRUCTURE_TYPE_043B": _text(sites["design_code"], 2),
            "MAIN_UNIT_SPANS_045": _text(sites["main_span_count"]),
            "HORR_CLR_MT_047": _text(sites["approach_width_m"]),
            "MAX_SPAN_LEN_MT_048": _text(sites["max_span_m"]),
            "STRUCTURE_LEN_MT_049": _text(sites["length_m"]),
            "ROADWAY_WIDTH_MT_051": _text(sites["roadway_width_m"]),
            "DECK_WIDTH_MT_052": _text(sites["deck_width_m"]),
            "VERT_CLR_UND_REF_054A": _either(is_wet, "N", "H"),
            "VERT_CLR_UND_054B": _either(is_wet, "0", "5.03"),
            "LAT_UND_REF_055A": _either(is_wet, "N", "H"),
            "UNDCLRENCE_EVAL_069": _either(is_wet, "N", "6"),
            "WATERWAY_EVAL_071": _either(is_wet, "8", "N"),
            "STRAHNET_HIGHWAY_100": _either(is_interstate, "1", "0"),
            "HIGHWAY_SYSTEM_104": _either(sites["is_nhs"], "1", "0"),
            "DECK_STRUCTURE_TYPE_107": _either(sites["is_culvert"], "N", "1"),
            "PERCENT_ADT_TRUCK_109": _text(sites["truck_percent"]),
            "SCOUR_CRITICAL_113": _text(sites["scour_code"]),
            "FUTURE_ADT_114": _text(sites["adt"] * 13 // 10),
            "SUBMITTED_BY": self._state,
            "DECK_AREA": area,
            "CAT29": area,
        }

    def _changing_items(self, inventory: Inventory) -> Fields:
        year, site, built = inventory.year, inventory.site, inventory.year_built
        renewed = np.maximum(built, inventory.year_reconstructed)
        numbers = self.numbers(inventory)
        is_lost = self._sites["is_year_built_lost"][site] & (built < 1960)
        has_modern_rails = _either(renewed >= 1975, "1", "0")
        month = self._sites["inspection_month"][site]
        return {
            "STRUCTURE_NUMBER_008": pc.ascii_lpad(numbers, 15, "0" if year < PADDING_CHANGE_YEAR else " "),
            "RECORD_TYPE_005A": pa.repeat("1", len(site)),
            "YEAR_BUILT_027": _text(np.where(is_lost, 0, built)),
            "YEAR_ADT_030": _text(inventory.inspection_year),
            "DESIGN_LOAD_031": pa.array("25A").take(np.digitize(built, [1950, 2008])),
            "RAILINGS_036A": has_modern_rails,
            "TRANSITIONS_036B": has_modern_rails,
            "DATE_OF_INSPECT_090": _text(month * 100 + inventory.inspection_year % 100),
            "YEAR_RECONSTRUCTED_106": _text(inventory.year_reconstructed),
            "DECK_PROTECTION_108C": _either((renewed >= 1980) & ~self._sites["is_culvert"][site], "1", "0"),
            "YEAR_OF_FUTURE_ADT_115": _text(inventory.inspection_year + 20),
            **self._condition_items(inventory),
            **self._capacity_items(inventory, inventory.inspection_year - renewed),
        }

    def _condition_items(self, inventory: Inventory) -> Fields:
        ratings, lowest = inventory.ratings, inventory.lowest_rating
        condition = pa.array("PFG").take(np.digitize(lowest, [HIGHEST_POOR_RATING + 1, LOWEST_GOOD_RATING]))
        is_deficient = _either(lowest <= HIGHEST_POOR_RATING, "1", "0")
        return {
            "DECK_COND_058": _rating(ratings["deck"]),
            "SUPERSTRUCTURE_COND_059": _rating(ratings["superstructure"]),
            "SUBSTRUCTURE_COND_060": _rating(ratings["substructure"]),
            "CHANNEL_COND_061": _rating(ratings["channel"]),
            "CULVERT_COND_062": _rating(ratings["culvert"]),
            "DECK_GEOMETRY_EVAL_068": _rating(ratings["deck_geometry"]),
            "SUFFICIENCY_RATING": pa.repeat("", len(lowest)),
            **dict.fromkeys(("STATUS", "STATUS_WITH_10YR_RULE", "STATUS_NO_10YR_RULE"), is_deficient),
            **dict.fromkeys(("BRIDGE_CONDITION", "CAT10"), condition),
            **dict.fromkeys(("LOWEST_RATING", "CAT23"), _rating(lowest)),
        }

    def _capacity_items(self, inventory: Inventory, age: np.ndarray) -> Fields:
        site, lowest = inventory.site, inventory.lowest_rating
        loss = self._sites["capacity_loss_per_year"][site] * age + 0.12 * np.maximum(6 - lowest, 0)
        operating = np.maximum(self._sites["new_operating_rating_t"][site] * np.exp(-loss), 3)
        posting = np.digitize(operating / _DESIGN_TRUCK_T, [0.6, 0.7, 0.8, 0.9, 1.0])
        return {
            "OPEN_CLOSED_POSTED_041": _either(posting < 5, "P", "A"),
            "OPERATING_RATING_064": _text(operating.round(1)),
            "INVENTORY_RATING_066": _text((0.6 * operating).round(1)),
            "STRUCTURAL_EVAL_067": _rating(np.minimum(lowest, 2 + (0.13 * operating).astype(int))),
            "POSTING_EVAL_070": _rating(posting),
        }

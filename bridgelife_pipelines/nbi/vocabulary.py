"""What FHWA, InfoBridge, bridge management systems and BridgeLife's own tables call each item."""

from importlib.resources import files

from bridgelife_pipelines import published
from bridgelife_pipelines.nbi.items import FHWA_ITEMS

# The columns of FHWA's delimited files, in their order, from all five of its headers.
FHWA_COLUMNS = tuple((files(published) / "data" / "nbi_columns.txt").read_text().split())
# The item of a column that is known, and that no result needs.
UNNEEDED = ""

# The name by which messages call each item.
NAMES = {item: column for item, (column, *_) in FHWA_ITEMS.items()} | {
    "year": "YEAR",
    "area": "DECK_AREA",
    "condition": "BRIDGE_CONDITION",
    "lowest": "LOWEST_RATING",
    "latitude": "LATDD",
    "longitude": "LONGDD",
    "synthetic": "SYNTHETIC",
    "county_name": "county_name",
    "previous_id": "previous_structure_number",
    "current_id": "current_structure_number",
}
# FHWA's older names, which InfoBridge puts before a title.
CATEGORIES = {"CAT10": "condition", "CAT23": "lowest", "CAT29": "area"}
# Names that say what they are, whatever they hold.
EXACT_NAMES = {
    **dict.fromkeys(FHWA_COLUMNS, UNNEEDED),
    **{name: item for item, name in NAMES.items()},
    **dict.fromkeys(("file year", "nbi year", "data year"), "year"),
    **CATEGORIES,
}
# An element's items, as FHWA's XML has them, by the names of InfoBridge, SNBI and the XML, without spaces.
ELEMENT_NAMES = {
    **dict.fromkeys(("ELEMENTNUMBER", "BE01", "EN"), "EN"),
    **dict.fromkeys(("PARENTELEMENTNUMBER", "BE02", "EPN"), "EPN"),
    **dict.fromkeys(("TOTALQUANTITY", "BE03", "TOTALQTY"), "TOTALQTY"),
    **{f"{name}{n}": f"CS{n}" for name in ("CONDITIONSTATE", "BCS0", "CS") for n in range(1, 5)},
}


def _pairs(firsts: str, seconds: str) -> str:
    """Each first word with each second, in both orders."""
    pairs = ((a, b) for a in firsts.split(", ") for b in seconds.split(", "))
    return ", ".join(f"{a} {b}, {b} {a}" for a, b in pairs)


def _rating(parts: str) -> str:
    words = "cond, condition, rating, rate, rtg, cond rating, condition rating, condition code"
    return f"{parts}, {_pairs(parts, words)}"


# Beside these, each of FHWA's names counts without its number.
_USUAL_NAMES = {
    "year": _pairs(
        "file, data, nbi data, inventory, inv, report, reporting, record, submittal, submission, dataset, "
        "source, snapshot, archive, release",
        "year, yr",
    )
    + ", yr, year of data, year of record, year of inventory",
    "1": "state, st, state name, state fips, state fips code, state fp, state abbr, state abbreviation"
    ", state cd, fips state",
    "8": _pairs("structure, struct, struc, str, bridge, br", "number, num, no, nbr, id")
    + ", brkey, sfn, bin",
    "2": "district, district code, district number, highway agency district",
    "3": "county fips, county fips code, county fp",
    "6A": "features intersected, feature intersected, features crossed, feature crossed, featint",
    "7": "facility carried by structure, facility",
    "16": "latitude",
    "17": "longitude, lon, lng",
    "latitude": "y, geometry y, point y, latitude decimal, latitude dd",
    "longitude": "x, geometry x, point x, longitude decimal, longitude dd, lon dd",
    "19": "detour length, bypass detour length, bypass length, bypasslen",
    "21": "maintenance responsibility, maintainer, maintainer code, custodian",
    "22": "owner agency, owner code, ownership",
    "26": "functional classification, functional class code, funcclass",
    "27": _pairs("built, blt, constructed, construction, build", "year, yr") + ", built",
    "28A": "lanes on, lanes on structure, lanes on the structure",
    "29": "aadt, average daily traffic, adttotal",
    "30": "adt year, aadt year, year of adt, year of average daily traffic",
    "31": "design load code",
    "32": "approach width, approach roadway width, aroadwidth",
    "34": "skew, skew angle, skew degrees",
    "41": "posting status, posting status code, operational status, oppostcl",
    "42A": "type of service on, type of service on bridge, servtypon",
    "43A": "material, material code, main material, main span material, materialmain",
    "43B": "design code, main design, main span design, designmain",
    "45": "main spans, main span count, number of spans main unit",
    "46": "approach spans, approach span count, number of approach spans",
    "48": "max span, max span length, maximum span, maximum span length, length of maximum span",
    "49": "length, structure length, bridge length, total length, total bridge length",
    "51": "bridge roadway width, roadwidth, curb to curb width",
    "52": "deck width out to out, out to out width",
    "area": "deck area, total deck area",
    "condition": "overall condition",
    "lowest": "lowest condition rating, min rating, minimum rating",
    "58": _rating("deck, dk"),
    "59": _rating("superstructure, superstruct, superstr, super, sup"),
    "60": _rating("substructure, substruct, substr, sub"),
    "61": _rating("channel, chan, channel protection"),
    "62": _rating("culvert, culverts, culv"),
    "64": "operating load rating, orload",
    "66": "inventory load rating, irload",
    "67": "structural evaluation",
    "68": "deck geometry, deck geometry rating, deckgeom",
    "69": "underclearance, underclr",
    "71": "waterway adequacy, wateradq",
    "72": "approach roadway alignment, appralign",
    "75A": "proposed work, proposed work code",
    "90": _pairs(
        "inspection, insp, inspect, inspected, last inspection, last insp, routine inspection", "date"
    )
    + ", date of inspection, last inspection, last inspected",
    "91": "inspection frequency, inspection interval, inspection interval months, brinspfreq",
    "104": "nhs, is nhs, on nhs, nhs ind, national highway system",
    "106": _pairs("reconstructed, reconstruction, recon, rebuilt", "year, yr"),
    "107": "deck type, deck type code, dkstructyp",
    "108A": "wearing surface, wearing surface code, wearing surface type, dksurftype",
    "108B": "membrane, membrane code, dkmembtype",
    "108C": "deck protection code, dkprotect",
    "109": "truck percent, percent trucks, truck pct",
    "112": "nbis bridge length, nbis length, nbislen",
    "113": "scour code, scour critical bridge, scourcrit",
    "114": "future aadt, future average daily traffic, adtfuture",
    "115": "future adt year, adtfutyear",
    "SR": "sufficiency, suff rate, suff rating",
}
USUAL_NAMES = {item: names.split(", ") for item, names in _USUAL_NAMES.items()}
# Names that are only ever suggested: an agency's counties, for one, may have numbers of its own.
VAGUE_NAMES = {
    "width": ("52", "51"),
    "area": ("area",),
    "county": ("3", "county_name"),
    "id": ("8",),
    "fy": ("year",),
}

# Words that make a numbered column another quantity than its item, as in "58 - Deck Rating, Previous".
QUALIFIERS = frozenset(
    (
        *("prev", "previous", "prior", "old", "next", "future", "pred", "predicted", "forecast"),
        *("change", "diff", "growth", "mean", "avg", "method", "date", "year"),
    )
)
# Words that an item's own title may have, though they qualify another's or name another item.
OWN_WORDS = {
    **dict.fromkeys(("27", "30", "90", "97", "106"), ("date", "year")),
    **dict.fromkeys(("29", "109"), ("avg",)),
    "114": ("avg", "forecast"),
    "115": ("date", "forecast"),
    "43A": ("type",),
}

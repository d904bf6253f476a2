"""Invented bridges, written in each format that the readers know."""

import csv
import io
import json

import openpyxl
from hypothesis import strategies as st

from bridgelife_pipelines.nbi.condition import LACKS_COMPONENTS
from bridgelife_pipelines.nbi.losses import losses
from bridgelife_pipelines.nbi.partitions import divide
from bridgelife_pipelines.nbi.records import read_records
from bridgelife_pipelines.nbi.source import open_source
from bridgelife_pipelines.settings.input import InputSettings

FOOT, US_TON = 0.3048, 0.90718474

# FHWA's column: (position, length, implied decimals, the sample bridge's value). Coding Guide, Appendix E.
COLUMNS = {
    "STATE_CODE_001": (1, 2, 0, "31"),
    "STRUCTURE_NUMBER_008": (4, 15, 0, "B1"),
    "RECORD_TYPE_005A": (19, 1, 0, "1"),
    "COUNTY_CODE_003": (30, 3, 0, "055"),
    "FEATURES_DESC_006A": (38, 24, 0, "MILL CREEK"),
    "FACILITY_CARRIED_007": (63, 18, 0, "ELM ROAD"),
    "LOCATION_009": (81, 25, 0, "2 KM N OF TOWN"),
    "LAT_016": (130, 8, 0, "41153000"),
    "LONG_017": (138, 9, 0, "096300000"),
    "OWNER_022": (153, 2, 0, "02"),
    "YEAR_BUILT_027": (157, 4, 0, "1970"),
    "ADT_029": (165, 6, 0, "1200"),
    "APPR_WIDTH_MT_032": (176, 4, 1, "7.3"),
    "SERVICE_ON_042A": (200, 1, 0, "1"),
    "STRUCTURE_KIND_043A": (202, 1, 0, "4"),
    "STRUCTURE_TYPE_043B": (203, 2, 0, "02"),
    "MAX_SPAN_LEN_MT_048": (218, 5, 1, "12.5"),
    "STRUCTURE_LEN_MT_049": (223, 6, 1, "30.5"),
    "DECK_WIDTH_MT_052": (239, 4, 1, "10"),
    "DECK_COND_058": (259, 1, 0, "7"),
    "SUPERSTRUCTURE_COND_059": (260, 1, 0, "6"),
    "SUBSTRUCTURE_COND_060": (261, 1, 0, "8"),
    "CULVERT_COND_062": (263, 1, 0, "N"),
    "OPERATING_RATING_064": (265, 3, 1, "48.6"),
    "DATE_OF_INSPECT_090": (287, 4, 0, "519"),
    "YEAR_RECONSTRUCTED_106": (362, 4, 0, "0"),
    "BRIDGE_LEN_IND_112": (374, 1, 0, "Y"),
    "FUTURE_ADT_114": (376, 6, 0, "1500"),
}
TEXTS = ("FEATURES_DESC_006A", "FACILITY_CARRIED_007", "LOCATION_009")


def bridge(**changes):
    """Changes are named by item, as in `bridge(i058="4")`."""
    row = {name: spec[3] for name, spec in COLUMNS.items()}
    for item, value in changes.items():
        (name,) = [name for name in row if name.endswith("_" + item[1:])]
        row[name] = str(value)
    return row


def bridges(count, **changes):
    return [bridge(i008=f"B{number}", **changes) for number in range(count)]


def _tenths(low, high):
    return st.integers(low, high).map(lambda tenths: tenths / 10)


_WORDS = st.from_regex(r"[A-Z0-9]([A-Z0-9É ;/'\"]|, ){0,5}[A-Z]X", fullmatch=True).filter(
    lambda t: "'," not in t and "''" not in t
)
_RATING = st.sampled_from("0123456789N")
generated_bridges = st.lists(
    st.builds(
        bridge,
        i008=st.from_regex(r"[0-9A-D]{1,15}", fullmatch=True),
        i007=_WORDS,
        i027=st.integers(1850, 1990),
        i029=st.integers(0, 300_000),
        i048=_tenths(10, 3000),
        i049=_tenths(62, 50_000),
        i052=_tenths(0, 600),
        i058=_RATING,
        i059=_RATING,
        i060=_RATING,
        i062=_RATING,
        i064=_tenths(0, 999),
        i090=st.builds("{}{}".format, st.integers(1, 12), st.integers(17, 20)),
        i106=st.sampled_from([0, 1995, 2010]),
    ),
    min_size=1,
    max_size=4,
    unique_by=lambda row: row["STRUCTURE_NUMBER_008"],
)


def fhwa(rows):
    """Single quotes round three items and nothing escaped, as FHWA writes them."""
    lines = [
        ",".join(f"'{value:<18}'" if name in TEXTS else value for name, value in row.items()) for row in rows
    ]
    return "".join(line + "\r\n" for line in [",".join(rows[0]), *lines]).encode()


def fixed_width(rows, length=445, encoding="cp1252"):
    lines = []
    for row in rows:
        line = [" "] * length
        for name, value in row.items():
            start, width, decimals, _ = COLUMNS[name]
            text = f"{float(value) * 10**decimals:.0f}" if decimals else value
            is_text = name in (*TEXTS, "STRUCTURE_NUMBER_008")
            line[start - 1 : start - 1 + width] = text.ljust(width) if is_text else text.zfill(width)
        line[2] = "7"
        lines.append("".join(line) + "\r\n")
    return "".join(lines).encode(encoding)


def saved(rows, encoding="utf-8", **dialect):
    """As an ordinary CSV writer saves them."""
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue().encode(encoding)


def workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on this workbook"])
    sheet = book.create_sheet()
    for line in (["Bridge inventory"], [], list(rows[0])):
        sheet.append(line)
    for row in rows:
        is_text = {*TEXTS, "STRUCTURE_NUMBER_008"}
        sheet.append([v if name in is_text or v.isalpha() else float(v) for name, v in row.items()])
    book.save(data)
    return data.getvalue()


def _date(row):
    packed = row["DATE_OF_INSPECT_090"].zfill(4)
    return f"20{packed[2:]}", packed[:2]


def infobridge(rows):
    def convert(row):
        def feet(name):
            return f"{float(row[name]) / FOOT:.1f}"

        return {
            "1 - State Name": "'Nebraska'",
            "8 - Structure Number": row["STRUCTURE_NUMBER_008"].ljust(15),
            "3 - County Name": "'Douglas County'",
            "3 - County Code": "55",
            "6A - Features Intersected": "'MILL CREEK'",
            "7 - Facility Carried By Structure": f"'{row['FACILITY_CARRIED_007']}'",
            "9 - Location": f"'{row['LOCATION_009']}'",
            "16 - Latitude (decimal)": "41.258333",
            "17 - Longitude (decimal)": "-96.5",
            "22 - Owner Agency": "'County Highway Agency'",
            "27 - Year Built": row["YEAR_BUILT_027"],
            "29 - Average Daily Traffic": row["ADT_029"],
            "32 - Approach Roadway Width (ft.)": feet("APPR_WIDTH_MT_032"),
            "43A - Main Span Material": "'Steel Continuous'",
            "43B - Main Span Design": "'Stringer/Multi-beam or Girder'",
            "48 - Length of Maximum Span (ft.)": feet("MAX_SPAN_LEN_MT_048"),
            "49 - Structure Length (ft.)": feet("STRUCTURE_LEN_MT_049"),
            "52 - Deck Width - Out to Out (ft.)": feet("DECK_WIDTH_MT_052"),
            "58 - Deck Condition Rating": f"'{row['DECK_COND_058']}'",
            "59 - Superstructure Condition Rating": row["SUPERSTRUCTURE_COND_059"],
            "60 - Substructure Condition Rating": row["SUBSTRUCTURE_COND_060"],
            "62 - Culverts Condition Rating": row["CULVERT_COND_062"],
            "64 - Operating Rating (US tons)": f"{float(row['OPERATING_RATING_064']) / US_TON:.1f}",
            "90 - Inspection Date": "{1}/{0}".format(*_date(row)),
            "106 - Year Reconstructed": row["YEAR_RECONSTRUCTED_106"],
            "114 - Future Average Daily Traffic": "1500",
        }

    rows = [convert(row) for row in rows]
    return "\n".join([",".join(rows[0]), *(",".join(row.values()) for row in rows)]).encode()


def ntad(rows):
    position = {"LAT_016": "0", "LONG_017": "0", "LATDD": "41.258333", "LONGDD": "-96.5"}
    return saved([{"OBJECTID": str(number), **row, **position} for number, row in enumerate(rows)])


def snbi_object(row):
    def feet(name):
        return float(row[name]) / FOOT

    road = {"BF01": "H01", "BF02": "C", "BF03": row["FACILITY_CARRIED_007"], "BH09": int(row["ADT_029"])}
    return {
        "BL01": 31,
        "BID01": row["STRUCTURE_NUMBER_008"],
        "BID03": "0",
        "BL02": 55,
        "BL05": 41.258333,
        "BL06": -96.5,
        "BL11": row["LOCATION_009"],
        "BCL01": "L01",
        "BW01": int(row["YEAR_BUILT_027"]),
        "BG02": feet("STRUCTURE_LEN_MT_049"),
        "BG03": feet("MAX_SPAN_LEN_MT_048"),
        "BG05": feet("DECK_WIDTH_MT_052"),
        "BG09": feet("APPR_WIDTH_MT_032"),
        "BLR06": float(row["OPERATING_RATING_064"]) / 32.4,
        "BC01": row["DECK_COND_058"],
        "BC02": row["SUPERSTRUCTURE_COND_059"],
        "BC03": row["SUBSTRUCTURE_COND_060"],
        "BC04": row["CULVERT_COND_062"],
        "Features": [{"BF01": "W01", "BF02": "B", "BF03": "MILL CREEK"}, road],
        "SpanSets": [{"BSP01": "M01", "BSP04": "S01", "BSP05": "2", "BSP06": "G02"}],
        "Inspections": [{"BIE01": "2", "BIE02": "{}{}14".format(*_date(row))}],
        "Works": [{"BW02": int(row["YEAR_RECONSTRUCTED_106"]), "BW03": "SP1"}],
    }


def snbi(rows):
    return json.dumps([snbi_object(row) for row in rows], indent=1).encode()


def table(*lines):
    return "".join(line + "\n" for line in lines).encode()


def cut_names(names, numbering):
    """As a shapefile has them. Esri's programs try a last digit first, and GDAL does not."""
    found = []
    for name in names:
        choices = [
            name[:10],
            *[name[:9] + "1"] * (numbering == "esri"),
            *(f"{name[:8]}_{n}" for n in range(1, 9)),
        ]
        found.append(next(choice for choice in choices if choice not in found))
    return found


def _opened(data, year=2020, name="file", states=(), columns=None):
    source = open_source(data, InputSettings(columns=columns or {}), states)
    division = divide(source, [name], year)
    parts = division.parts
    return [read_records(source.take(p.rows), p.state, p.year, len(p.rows)) for p in parts], division.warnings


def read_all(data, year=2020, name="file", **options):
    """Each state-year's reading."""
    return _opened(data, year, name, **options)[0]


def read(data, year=2020, **options):
    (reading,) = read_all(data, year, **options)
    return reading


def told(data, ignored=LACKS_COMPONENTS, **options):
    """The warnings that a run would give of the file. Most samples rate only the deck, for brevity."""
    readings, warnings = _opened(data, **options)
    said = list(warnings)
    for reading in readings:
        quality = reading.quality[~reading.quality["problem"].str.startswith(ignored)]
        said.append(losses(len(reading.records), reading.rejected, quality))
    return "\n".join(filter(None, said))

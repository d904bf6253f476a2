"""SNBI's keys, and its codes, final and temporary (ending in -T), as the Coding Guide's nearest codes."""

from bridgelife_pipelines.nbi.sufficiency import MS18_T
from bridgelife_pipelines.published.owners import OWNERS

# How many items each of the specification's sections has.
_SECTIONS = {
    **{"BID": 3, "BL": 12, "BCL": 6, "BSP": 13, "BSB": 7, "BRH": 2, "BG": 16, "BF": 3, "BRT": 5, "BH": 18},
    **{"BRR": 3, "BN": 6, "BLR": 8, "BPS": 2, "BEP": 4, "BIR": 4, "BIE": 12, "BC": 15, "BE": 3, "BCS": 4},
    **{"BAP": 5, "BW": 3},
}
ARRAYS = frozenset(
    (
        *("Features", "Routes", "SpanSets", "SubstructureSets", "PostingEvaluations", "PostingStatuses"),
        *("Inspections", "Elements", "Works"),
    )
)
KEYS = frozenset(f"{name}{n:02}" for name, count in _SECTIONS.items() for n in range(1, count + 1))


def _reversed(spellings: dict[str, str]) -> dict[str, str]:
    return {snbi: code for code, text in spellings.items() for snbi in text.split()}


AGENCIES = _reversed({str(code): owner.snbi_codes for code, owner in OWNERS.items()})
RURAL_CLASSES = _reversed({"1": "1", "2": "2 3", "6": "4", "7": "5 C-T", "8": "6", "9": "7"})
URBAN_CLASSES = _reversed({"11": "1", "12": "2", "14": "3", "16": "4", "17": "5 6 C-T", "19": "7"})
SYSTEMS = {"Y": "1", "N": "0"}
DESIGN_LOADS = _reversed(
    {"1": "H10", "2": "H15", "3": "HS15", "4": "H20", "5": "HS20", "6": "HS20M", "9": "HS20PLUS"}
    | {"A": "HL93", "B": "HL93PLUS", "8": "RR", "C": "X", "0": "U"}
)
# Metric tons in a rating factor of 1. FHWA's conversion divided by 32.4 where the old file already held a
# factor, as it did for nearly every LRFR rating, and otherwise by the HS-20 truck's 32.67.
HS20_T = 32.67
TONS_BY_METHOD = {"LRFR": MS18_T, **dict.fromkeys(("LFR", "ASR", "LT", "AR", "EJ", "N"), HS20_T)}
# A code that ends in D or M is a posted bridge whose limit or sign needs work.
POSTING_STATUSES = _reversed(
    {"A": "PO", "B": "PA TA SA PA-T", "D": "SO", "E": "TO", "G": "N", "K": "C"}
    | {"P": "PP TP SP PD TD SD PM TM SM PP-T", "R": "PR TR SR PR-T"}
)
MATERIALS = _reversed(
    {
        "1": "CR-T C01 C02 CX",
        "3": "S-T S01 S02 S03 S04 S05 SX",
        "5": "CP-T C03 C04 C05",
        "7": "T-T T01 T02 T03 T04 TX",
        "8": "M-T M01 M02",
        "9": "AI-T A01 I01 I02",
        "0": "X-T F01 F02 F03 FX P01 PX X",
    }
)
CONTINUOUS_MATERIALS = {"1": "2", "3": "4", "5": "6"}
CONTINUITIES = _reversed({"continuous": "2 3 4 5 C-T", "other": "1 6 7 7-T"})
DESIGNS = _reversed(
    {
        "1": "S-T S01 S02",
        "2": "GB-T G01 G02 GX",
        "3": "G09 G10",
        "4": "GT-T G03 G04 G05 G06",
        "5": "BM-T B02",
        "6": "BS-T B01 B03",
        "7": "F-T F01 F02 F03 F04",
        "9": "T01",
        "10": "T-T T02 T03",
        "11": "AD-T A01 A02 A03",
        "12": "AT-T A04 A05",
        "13": "L01",
        "14": "L-T L02 L03",
        "15": "M01",
        "16": "M02",
        "17": "M03",
        "19": "C-T P01 P02",
        "20": "Z-T",
        "21": "B04",
        "22": "GC-T G07 G08",
        "0": "X-T LX MX X01 X02 X03 X",
    }
)
DECK_TYPES = _reversed(
    {"1": "CR-T C01 C04 CX", "2": "CP-T C02 C03 C05", "3": "S01", "4": "S02", "5": "S-T S03 S04", "6": "S05"}
    | {"7": "A01", "8": "T-T T01 T02 T03 T04 TX", "9": "X-T F01 F02 F03 FX SX X", "N": "0"}
)
WEARING_SURFACES = _reversed(
    {"1": "C01", "2": "C02 CU", "3": "C-T C03 C05 C06 C07 CX", "4": "C04", "5": "P-T P01 P02 PX", "6": "B01"}
    | {"7": "T01", "8": "E01", "9": "X-T S01 X", "0": "0"}
)
# BSP11 also holds admixtures and coatings, which are no membrane.
MEMBRANES = _reversed(
    {"1": "M01", "2": "M02", "3": "M03", "8": "MU U", "9": "MX-T MX X"}
    | {"0": "0 A01 A02 A03 A04 A05 AX C01 C02 C03 C04 C05 CX P01 T01"}
)
# X-T includes the unknown, so it must not pass for protection.
BAR_PROTECTIONS = _reversed(
    {"1": "C01", "2": "C02", "3": "C-T C03 CX", "4": "S-T S01 S02 SX", "8": "X-T U", "0": "0"}
    | {"9": "R01 R02 R03 R04 R05 R06 R07 RX X"}
)
# Item 108C also held these two of BSP11's codes.
CONCRETE_PROTECTIONS = {"A03": "6", "A01": "7"}

# 8 stands for any stable foundation, and 3 for any that is scour critical, unless the condition says more.
SCOUR_VULNERABILITIES = _reversed({"8": "A AB-T", "7": "B BCE-T", "6": "0 E", "3": "C D CD-T", "U": "U"})
SCOUR_CONDITIONS = _reversed(
    {"N": "N", "9": "9", "8": "8 7 6 5 MI-T", "4": "4 MO-T", "2": "3 2 MA-T", "1": "1", "0": "0"}
)
INSPECTION_TYPES = _reversed({"initial": "1", "routine": "2", "other": "3 4 5 6 7 8 9"})

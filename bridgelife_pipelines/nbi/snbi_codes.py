"""SNBI codes, final and temporary (ending in -T), as the Coding Guide's nearest codes."""


def _reversed(spellings: dict[str, str]) -> dict[str, str]:
    return {snbi: code for code, text in spellings.items() for snbi in text.split()}


AGENCIES = _reversed(
    {
        "1": "S01",
        "2": "L01",
        "3": "L02",
        "4": "L03",
        "11": "S02",
        "12": "L04",
        "21": "SX",
        "25": "LX",
        "26": "P",
        "27": "R",
        "31": "S03",
        "32": "L05",
        "61": "I",
        "80": "U",
    }
)
OTHER_FEDERAL_AGENCY = "60"
RURAL_CLASSES = _reversed({"1": "1", "2": "2 3", "6": "4", "7": "5", "8": "6", "9": "7"})
URBAN_CLASSES = _reversed({"11": "1", "12": "2", "14": "3", "16": "4", "17": "5 6 C-T", "19": "7"})
DESIGN_LOADS = _reversed(
    {
        "1": "H10",
        "2": "H15",
        "3": "HS15",
        "4": "H20",
        "5": "HS20",
        "6": "HS20M",
        "8": "RR",
        "9": "HS20PLUS",
        "A": "HL93",
        "B": "HL93PLUS",
        "C": "X",
        "0": "U",
    }
)
POSTING_STATUSES = _reversed(
    {
        "A": "PO",
        "B": "PA TA SA PA-T",
        "D": "SO",
        "E": "TO",
        "G": "N",
        "K": "C",
        "P": "PP TP SP PP-T",
        "R": "PR TR SR PD TD SD PM TM SM PR-T",
    }
)
# By the whole code for concrete, and otherwise by its first letter.
MATERIALS = _reversed(
    {"1": "CR-T C01 C02", "5": "CP-T C03 C04 C05", "3": "S", "7": "T", "8": "M", "9": "A I", "0": "C F P X"}
)
CONTINUOUS_MATERIALS = {"1": "2", "3": "4", "5": "6"}
CONTINUITIES = ("2", "3", "4", "5", "C-T")
DESIGNS = _reversed(
    {
        "1": "S-T S01 S02",
        "2": "GB-T G01 G02",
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
        "0": "X-T X",
    }
)
# Item: the span set's key, and its codes.
DECK_CODES = {
    "107": (
        "BSP09",
        _reversed(
            {"1": "CR-T C01", "2": "CP-T", "3": "S01", "4": "S02", "6": "S05", "7": "A01", "8": "T-T"}
            | {"9": "X-T X", "N": "0"}
        ),
    ),
    "108A": (
        "BSP10",
        _reversed(
            {"1": "C01", "2": "C02", "3": "C-T", "4": "C04", "5": "P-T", "6": "B01", "7": "T01", "8": "E01"}
            | {"9": "X-T X", "0": "0"}
        ),
    ),
    "108B": ("BSP11", _reversed({"1": "M01", "2": "M02", "8": "MU", "9": "MX-T", "0": "0"})),
    "108C": ("BSP12", _reversed({"1": "C01", "2": "C02", "3": "C-T", "4": "S-T", "9": "X-T", "0": "0"})),
}
# 8 stands for any stable foundation, and 3 for any that is scour critical.
SCOUR = _reversed({"9": "A", "8": "B AB-T", "7": "BCE-T", "6": "0", "3": "C D CD-T", "U": "U"})
RECONSTRUCTIONS = frozenset(("BR1", "BR01", "DK1", "SP1", "SB1", "DK2", "SP2", "SB2", "CU2", "RECONSTRUCTED"))

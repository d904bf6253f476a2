"""Writes FHWA's delimited rows as SNBI, by the rules of FHWA's crosswalk, apart from the reader."""

import json
import math

FOOT, MILE = 0.3048, 1.609344


def _codes(text):
    return dict(pair.split("=") for pair in text.split())


OWNERS = _codes(
    "1=S01 2=L01 3=L02 4=L03 11=S02 12=L04 21=SX 25=LX 26=P 27=R 31=S03 32=L05 57=F03 59=D05 60=FX 61=I "
    "62=FL01 63=FL04 64=FL07 66=FL05 67=F06 68=FL02 69=FL03 70=FL06 72=D01 73=D03 74=D02 75=F04 78=F01 80=U"
)
MATERIALS = _codes("1=CR-T 2=CR-T 3=S-T 4=S-T 5=CP-T 6=CP-T 7=T-T 8=M-T 9=AI-T 0=X-T")
DESIGNS = _codes(
    "1=S-T 2=GB-T 3=G09 4=GT-T 5=BM-T 6=BS-T 7=F-T 8=X-T 9=T01 10=T-T 11=AD-T 12=AT-T 13=L01 14=L-T 15=M01 "
    "16=M02 17=M03 19=C-T 20=Z-T 21=B04 22=GC-T 0=X-T"
)
DECKS = _codes("1=CR-T 2=CP-T 3=S01 4=S02 5=S-T 6=S05 7=A01 8=T-T 9=X-T N=0")
SURFACES = _codes("1=C01 2=C02 3=C-T 4=C04 5=P-T 6=B01 7=T01 8=E01 9=X-T 0=0")
MEMBRANES = _codes("1=M01 2=M02 3=MX-T 8=MU 9=MX-T 0=0")
BARS = _codes("1=C01 2=C02 3=C-T 4=S-T 6=0 7=0 8=X-T 9=X-T 0=0")
POSTINGS = _codes("A=PO B=PA-T D=SO E=TO G=N K=C P=PP-T R=PR-T")
APPRAISALS = _codes("9=A 8=AB-T 5=AB-T 4=AB-T 7=BCE-T 3=CD-T 2=CD-T 1=CD-T 0=CD-T U=U T=0 6=0")
SCOUR = _codes("N=N 9=9 8=MI-T 7=MI-T 5=MI-T 3=MI-T 4=MO-T 2=MA-T 1=1 0=0")
LOADS = _codes("1=H10 2=H15 3=HS15 4=H20 5=HS20 6=HS20M 8=RR 9=HS20Plus A=HL93 B=HL93Plus C=X 0=U")
METHODS = _codes("0=EJ 1=LFR 2=ASR 3=LRFR 4=LT 5=N 6=LFR 7=ASR 8=LRFR A=AR B=AR C=AR D=AR E=AR F=AR")
CLASSES = _codes("1=1 2=3 6=4 7=5 8=6 9=7 11=1 12=2 14=3 16=4 17=C-T 19=7")


def rows_of(data):
    names, *lines = (line.split(",") for line in data.decode("latin-1").splitlines())
    return [dict(zip(names, line, strict=True)) for line in lines]


def converted(row):
    """Ids lose their leading zeros, as some states chose."""
    items = {name.rsplit("_", 1)[-1].lstrip("0"): value.strip("' ") for name, value in row.items()}

    def number(item):
        return float(items[item]) if items[item] else 0

    def whole(item):
        return str(int(number(item)))

    def feet(item):
        return round(number(item) / FOOT, 1) or None

    def degrees(item):
        packed = number(item)
        return round(packed // 1e6 + packed // 1e4 % 100 / 60 + packed % 1e4 / 360_000, 6)

    def factor(item):
        truck = 32.4 if items["63"] in tuple("678DEF") else 32.67
        return math.floor(number(item) / truck * 100 + 1e-9) / 100 if items[item] else None

    inspected, is_culvert = whole("90").zfill(4), whole("43B") == "19"
    road = {
        **{"BF01": "H01", "BF02": "C", "BF03": items["7"], "BH01": CLASSES.get(whole("26"))},
        **{"BH02": "T-U" if number("26") > 10 else "99999", "BH03": "NY"[int(number("104"))]},
        **{"BH09": int(number("29")), "BH10": round(number("29") * number("109") / 100), "BH11": whole("30")},
        "BH17": 999 if number("19") == 199 else round(number("19") / MILE),
    }
    span = {
        **{
            "BSP01": "C01" if is_culvert else "M01",
            "BSP02": int(number("45")),
            "BSP04": MATERIALS[whole("43A")],
        },
        **{"BSP05": "7-T" if is_culvert else "C-T" if whole("43A") in "246" else "1"},
        **{
            "BSP06": DESIGNS[whole("43B")],
            "BSP09": DECKS.get(items["107"]),
            "BSP10": SURFACES.get(items["108A"]),
        },
        **{"BSP11": _codes("6=A03 7=A01").get(items["108C"]) or MEMBRANES.get(items["108B"])},
        **{"BSP12": BARS.get(items["108C"])},
    }
    bridge = {
        **{"BL01": int(number("1")), "BID01": items["8"].lstrip("0"), "BID03": "0", "BL02": int(number("3"))},
        **{
            "BL05": degrees("16"),
            "BL06": -degrees("17"),
            "BL07": "N",
            "BL11": items["9"],
            "BW01": whole("27"),
        },
        **{"BCL01": OWNERS.get(whole("22")), "BCL02": OWNERS.get(whole("21")), "BG11": items["34"]},
        **{
            "BG02": feet("49"),
            "BG03": feet("48"),
            "BG05": feet("52"),
            "BG06": feet("51"),
            "BG09": feet("32"),
        },
        **{"BLR01": LOADS.get(items["31"]), "BLR04": METHODS.get(items["63"])},
        **{"BLR05": factor("66"), "BLR06": factor("64")},
        **{
            "BC01": items["58"],
            "BC02": items["59"],
            "BC03": items["60"],
            "BC04": items["62"],
            "BC09": items["61"],
        },
        **{"BAP03": APPRAISALS.get(items["113"]), "BC11": SCOUR.get(items["113"])},
        "Features": [road, {"BF01": "W01", "BF02": "B", "BF03": items["6A"]}],
        "SpanSets": [span],
        "PostingStatuses": [{"BPS01": POSTINGS.get(items["41"])}],
        "Inspections": [{"BIE01": "2", "BIE02": f"20{inspected[2:]}{inspected[:2]}01", "BIE05": items["91"]}],
        "Works": [{"BW02": int(number("106")), "BW03": "RECONSTRUCTED"}] * bool(number("106")),
        "SYNTHETIC": row.get("SYNTHETIC"),
    }
    return {key: value for key, value in bridge.items() if value is not None}


def as_snbi(bridges):
    return json.dumps(bridges).encode()

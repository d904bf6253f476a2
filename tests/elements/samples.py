"""Invented elements, in both formats."""

_SNBI_KEYS = {"EN": "BE01", "EPN": "BE02", "TOTALQTY": "BE03", **{f"CS{n}": f"BCS0{n}" for n in range(1, 5)}}


def element(number, quantities, parent=None, bridge="B1"):
    row = {"STATE": 31, "STRUCNUM": bridge, "EN": number, **({"EPN": parent} if parent else {})}
    return row | {"TOTALQTY": sum(quantities)} | {f"CS{n}": each for n, each in enumerate(quantities, 1)}


def xml(rows):
    """One row on each line, from line 3."""
    lines = ["<FHWAED>" + "".join(f"<{k}>{v}</{k}>" for k, v in row.items()) + "</FHWAED>" for row in rows]
    return "\n".join(['<?xml version="1.0"?>', "<FHWAELEMENT>", *lines, "</FHWAELEMENT>"]).encode()


def snbi_elements(rows):
    return {
        "Elements": [{"BE02": 0} | {_SNBI_KEYS[k]: row[k] for k in row if k in _SNBI_KEYS} for row in rows]
    }

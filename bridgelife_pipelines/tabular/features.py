"""Reads GeoJSON, Esri JSON or a JSON list of flat objects as comma-separated lines, one for each feature."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.tabular.fields import joined
from bridgelife_pipelines.tabular.lines import Lines

GEOMETRY_COLUMNS = ("geometry x", "geometry y")

_OPENING = re.compile(rb'\s*(\[\s*)?\{\s*"')
_FEATURES = re.compile(r'"features"\s*:\s*\[')
_VALUE = re.compile(r"[^\s,]")
_WEB_MERCATOR = re.compile(r'(wkid"\s*:\s*|EPSG:+)(3857|102100|900913)\b', re.I)
# The members of a geometry that hold its points, in GeoJSON and in Esri's JSON. A bounding box is not one.
_SHAPES = ("coordinates", "geometries", "points", "paths", "rings")
_EARTH_RADIUS_M = 6_378_137


def is_json(data: bytes) -> bool:
    return _OPENING.match(data) is not None


def _objects(text: str, start: int) -> Iterator[tuple[int, int, Any]]:
    """The line, the end and the value of each of a run of JSON values, up to a closing bracket."""
    decoder, line, counted = json.JSONDecoder(), 1, 0
    while (found := _VALUE.search(text, start)) and found[0] != "]":
        start = found.start()
        line, counted = line + text.count("\n", counted, start), start
        try:
            value, start = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            where = getattr(error, "lineno", line)
            raise InputError(f"line {where}: the JSON is broken or cut off; export it again") from error
        yield line, start, value


def _points(value: Any) -> list[list[float]]:
    if isinstance(value, dict):
        return _points([[value.get("x"), value.get("y")], *map(value.get, _SHAPES)])
    if not isinstance(value, list):
        return []
    if len(value) > 1 and all(isinstance(each, int | float) and abs(each) < 1e9 for each in value[:2]):
        return [value[:2]]
    return [point for each in value for point in _points(each)]


def _position(geometry: Any, is_mercator: bool) -> dict[str, float]:
    """A point, or the middle of a line's or an outline's points. Other projections stay as they are."""
    points = _points(geometry)
    if not points:
        return {}
    x, y = (sum(axis) / len(points) for axis in zip(*points, strict=True))
    if is_mercator:
        x, y = math.degrees(x / _EARTH_RADIUS_M), math.degrees(math.atan(math.sinh(y / _EARTH_RADIUS_M)))
    return dict(zip(GEOMETRY_COLUMNS, (x, y), strict=True))


def _row(feature: Any, line: int, is_mercator: bool) -> dict[str, Any]:
    if not isinstance(feature, dict):
        raise InputError(f"line {line}: this is no feature, which is an object in braces")
    fields = feature.get("properties", feature.get("attributes", feature))
    return (fields if isinstance(fields, dict) else {}) | _position(feature.get("geometry"), is_mercator)


def feature_lines(data: bytes) -> Lines:
    """A header of every key, and then each feature, numbered by the line that it starts on."""
    text = data.decode()
    opening = _FEATURES.search(text) or re.match(r"\s*\[", text)
    start = opening.end() if opening else 0
    features = list(_objects(text, start))
    if not features:
        raise InputError("the file holds no features")
    rest = text[features[-1][1] :]
    if opening and "]" not in rest:
        raise InputError(f"line {features[-1][0]}: the JSON is cut off after this feature; export it again")
    if _FEATURES.search(rest) or re.search(r"\]\s*\[", rest):
        raise InputError("the file holds several layers or pages of features; export them as one")
    if re.search(r'"exceededTransferLimit"\s*:\s*true', text[:start] + rest):
        raise InputError(
            f"the server cut the list off after {len(features):,} features (exceededTransferLimit); "
            "download the whole layer"
        )
    is_mercator = _WEB_MERCATOR.search(text[:start] + rest) is not None
    rows = [_row(feature, line, is_mercator) for line, _, feature in features]
    header = list(dict.fromkeys(key for row in rows for key in row))
    lines = [joined(header), *(joined(map(row.get, header)) for row in rows)]
    return Lines.of([line + "\n" for line in lines], [1, *(line for line, _, _ in features)])

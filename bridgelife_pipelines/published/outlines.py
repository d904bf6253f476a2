"""Outlines of states and counties, from the Census Bureau's public-domain cartographic boundary files.

They are the 1:500,000 files of 2016, simplified as one coverage by 0.005° (0.03° in Alaska), without the
smallest islands. Connecticut's planning regions and Alaska's two newest areas are from the 2023 edition.
"""

import json
import zipfile
from importlib.resources import files

WHOLE_STATE = 0
# Longitude and latitude by turns, in thousandths of a degree, each a step from the last point.
Ring = list[int]


def outlines(state: str) -> dict[int, list[Ring]]:
    """By county code, and under WHOLE_STATE. The Aleutians' longitudes run on past -180."""
    with (files(__package__) / "data" / "outlines.zip").open("rb") as file, zipfile.ZipFile(file) as packed:
        return {int(code): rings for code, rings in json.loads(packed.read(f"{state}.json")).items()}

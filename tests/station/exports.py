"""Settings and a reader for the tests of exports, at the station and at the office."""

import csv
import io

from python_calamine import CalamineWorkbook

RMIS = """
[rmis]
reporting_agency = "ADFG"
release_agency = "ADFG"
coordinator = "01"
tag_type = 12
rearing_type = "W"
release_location_code = "1F1 111 32"
recovery_location_code = "1F1 111 32"
fishery = 52
sample_type = 5
adclip_selective_fishery = "N"
length_type = "A"
[rmis.04-01-31]
brood_year = 2024
"""


def rows_of(path):
    if path.suffix == ".csv":
        return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))
    _, _, header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    return [
        dict(zip((name.replace(" ", "_") for name in header), row, strict=True)) for row in rows
    ]

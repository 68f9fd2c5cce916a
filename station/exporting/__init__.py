"""Exporting tallies, samples and tag releases as CSV, workbooks and RMIS files."""

from typing import Literal

What = Literal["daily", "hourly", "samples", "smolts", "rmis-releases", "rmis-recoveries"]
Ending = Literal["csv", "xlsx"]

"""Settings and small helpers that several tests of the page share."""

from datetime import datetime, timedelta

SMOLTS = """
[[tag_code]]
code = "04-18-94"
species = "coho"
size_group = "medium"
"""


def records(station, kind="fish"):
    """Return today's records of one kind."""
    day = station.get("today")["date"]
    found = station.get(f"records?date={day}", station.key)["records"]
    return [record for record in found if record["kind"] == kind]


def local(station, **ago):
    """Return the station's time to the minute, or a time that long ago."""
    return datetime.fromisoformat(station.get("health")["now"]).replace(second=0) - timedelta(**ago)


def typed(moment):
    """Format a time for a date-and-time field."""
    return f"{moment:%Y-%m-%dT%H:%M}"


def as_an_older_release(today):
    """Return /api/v1/today without the limits that earlier releases did not send."""
    newer = ("fields", "reading_ranges", "shortest_adult_mm", "clock_slack_ms", "recheck_at")
    tablet = {key: value for key, value in today["tablet"].items() if key not in newer}
    return today | {"tablet": tablet}

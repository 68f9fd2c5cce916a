"""Telling a webhook when a station falls silent, and when it is heard again."""

import json
import logging
from contextlib import closing
from urllib.parse import urlsplit

from office.dashboard.station_status import StationStatus, standings
from office.storage.database import OfficeDatabase
from office.storage.last_contact import note_told
from station.core.http_client import Link, LinkError
from station.journal.store import Journal
from station.tally.store.ledger import Ledger

log = logging.getLogger(__name__)


def _post(url: str, standing: StationStatus) -> None:
    name, heard = standing.station.name, standing.as_json()["last_heard"]
    said = f"has been silent since {heard}" if standing.is_silent else "has been heard again"
    label = " (simulated)" * standing.summary.simulated
    body = {
        "event": "silent" if standing.is_silent else "heard",
        "station": name,
        "last_heard": heard,
        "simulated": standing.summary.simulated,
        # Chat services read `text`, and take <...> in it for a link or a call to everyone.
        "text": f"Picket: {name.replace('<', '(').replace('>', ')')}{label} {said}.",
    }
    parts = urlsplit(url)  # its path is often the secret, so only its host is ever shown
    with closing(Link("the webhook", f"{parts.scheme}://{parts.netloc}", None)) as link:
        path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        link.send(path, json.dumps(body).encode(), {"Content-Type": "application/json"})


def watch(office: OfficeDatabase, now_ms: int, webhook: str | None) -> None:
    """Tell of each change once. One that cannot be told is tried again at the next call.

    This also brings the stations' summaries up to date, so that the morning's first page is quick.
    """
    for each in standings(office, now_ms):
        if each.summary.problem:
            with office.writing(each.station.id) as conn:
                Ledger(Journal(conn, each.station.id))  # rebuilds tallies that are out of date
        if not (webhook and each.heard) or each.is_silent == each.heard.silence_told:
            continue
        try:
            if each.is_silent or not each.is_overdue:  # not just out of season now
                _post(webhook, each)
        except LinkError as error:
            log.warning("%s", error)
            return
        with office.writing(each.station.id) as conn:
            note_told(conn, each.station.id, each.is_silent)

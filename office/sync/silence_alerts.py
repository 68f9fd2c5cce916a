"""Notifies a webhook when a station goes silent, and when it is back in contact."""

import json
import logging
from contextlib import closing
from urllib.parse import urlsplit

from office.dashboard.station_status import StationStatus, station_statuses
from office.storage.database import OfficeDatabase
from office.storage.last_contact import record_silence_alert
from station.core.http_client import Link, LinkError
from station.journal.store import Journal
from station.tally.store.updater import Ledger

log = logging.getLogger(__name__)


def _post(url: str, status: StationStatus) -> None:
    name = status.station.name
    last_contact = status.as_json()["last_heard"]
    news = f"has been silent since {last_contact}" if status.is_silent else "is back in contact"
    label = " (simulated)" if status.summary.simulated else ""
    body = {
        "event": "silent" if status.is_silent else "heard",
        "station": name,
        "last_heard": last_contact,
        "simulated": status.summary.simulated,
        # Chat services show `text`, and treat <...> in it as a link or a mention of everyone.
        "text": f"Picket: {name.replace('<', '(').replace('>', ')')}{label} {news}.",
    }
    parts = urlsplit(url)  # the path is often a secret, so messages show only the host
    with closing(Link("the webhook", f"{parts.scheme}://{parts.netloc}", None)) as link:
        path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        link.send(path, json.dumps(body).encode(), {"Content-Type": "application/json"})


def check_for_silence(office: OfficeDatabase, now_ms: int, webhook: str | None) -> None:
    """Post each change to the webhook once. A post that fails is retried at the next call.

    This also updates the stations' stored summaries, so that the dashboard opens quickly.
    """
    for status in station_statuses(office, now_ms):
        if status.summary.problem:
            with office.writing(status.station.id) as conn:
                Ledger(Journal(conn, status.station.id))  # rebuilds tallies that are out of date
        if not (webhook and status.heard) or status.is_silent == status.heard.silence_told:
            continue
        try:
            # Post nothing for a station that stopped being silent only because its season ended.
            if status.is_silent or not status.is_overdue:
                _post(webhook, status)
        except LinkError as error:
            log.warning("%s", error)
            return
        with office.writing(status.station.id) as conn:
            record_silence_alert(conn, status.station.id, status.is_silent)

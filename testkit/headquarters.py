"""An office that runs in this process, on SQLite or PostgreSQL."""

import base64
import json
from contextlib import closing

from office.storage.database import OfficeDatabase
from office.storage.stations import add_station, station_named
from office.sync.batch_receiver import receive
from office.web.app import office_app
from office.web.users import add_user
from station.journal.store import Journal, journal_at
from station.sync.protocol import Batch
from station.sync.push import Push, office_link
from station.sync.state import SyncState
from station.tally.store.verification import tally_faults
from station.tally.tallies import Query, Tallies
from station.web.server import Server, listen
from testkit.processes import picket_office, request


def streams_of(site):
    with journal_at(site.folder.database) as journal:
        return [journal.after(stream, 0, 10**6) for stream in journal.streams()]


class Headquarters:
    def __init__(self, location, *names):
        self.location = str(location)
        self.office = OfficeDatabase(self.location)
        self.tokens = {name: add_station(self.office, name) for name in names}
        self.server = self.password = None

    def take(self, records, name="test", sender=None):
        batch = Batch.unpack(Batch.of(sender or name, records).pack())
        with self.office.reading() as conn:
            station = station_named(conn, name)
        with self.office.writing(station.id) as conn:
            return receive(conn, station, batch)

    def take_all(self, site, name="test"):
        for records in streams_of(site):
            self.take(records, name, site.settings.name)

    def tally(self, name="test", **query):
        with self.office.reading() as conn:
            journal = Journal(conn, station_named(conn, name).id)
            assert tally_faults(journal) == []
            return Tallies(journal).document(Query(**query))

    def command(self, *words, ok=True):
        return picket_office(*words, "--db", self.location, ok=ok)

    def json(self, *words):
        return json.loads(self.command(*words, "--json").stdout)

    @property
    def url(self):
        """The office's address. The server starts on first use."""
        if not self.server:
            self.server = Server(office_app(self.office), listen("127.0.0.1", 0))
            self.server.start()
        return self.server.url

    def request(self, method, path, body=None, key=None, headers=None):
        return request(int(self.url.rpartition(":")[2]), method, path, body, key, headers)

    def read(self, path):
        """GET a path as a logged-in user."""
        self.password = self.password or add_user(self.office, "manager")
        login = base64.b64encode(f"manager:{self.password}".encode()).decode()
        return self.request("GET", path, headers={"Authorization": f"Basic {login}"})

    def push(self, site, url=None):
        """Make a sync on the site's own clock, ready to run."""
        token = self.tokens[site.settings.name]
        link = office_link(site.folder, site.settings, url or self.url, token)
        push = Push(
            site.folder,
            site.settings,
            link,
            SyncState.of(site.folder),
            lambda: site.clock.stamp().wall_ms,
        )
        push.pauses = []
        push.pause = push.pauses.append
        return push

    def sync(self, site, url=None):
        push = self.push(site, url)
        push.run()
        return push

    def close(self):
        if self.server:
            with closing(self.server):
                self.server = None

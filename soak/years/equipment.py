"""A Pi, its tablets and the office. Only the clocks, the wires and the page are simulated."""

import shutil
import uuid
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from zoneinfo import ZoneInfo

from drivers.core import observations as seen
from office.storage.database import OfficeDatabase
from office.storage.stations import add_station, station_with_token
from office.sync.bundle_receiver import receive_bundle
from office.sync.request_handler import SyncHandler
from soak.years.story import HOUR
from station.backup import restore_choice
from station.backup.copies import intact_stream_ends, make_backup
from station.clock import Clock
from station.core.errors import RefusedError
from station.core.folder import Folder
from station.core.http_client import Link
from station.crew.clock_corrections import correction, find_boot
from station.importing import import_records
from station.importing.options import Options
from station.importing.reader import read_file
from station.journal import facts
from station.journal.records import Draft
from station.journal.store import journal_at
from station.recording.device_log import DeviceLog
from station.recording.entry_parser import parse_entries
from station.recording.writer import Writer
from station.settings.loader import parse_settings
from station.sync import protocol, pull
from station.sync.bundle import write_bundle
from station.sync.push import Push, check_may_sync
from station.sync.state import SyncState
from station.sync.status import status_of
from station.tally.doubts.lost_records import missing_id
from station.tally.periods import DayCache
from station.tally.tallies import station_tallies
from station.tally.time.clock_repair import OFFICE, TABLET

_COUNTER = """
[[device]]
name = "chute"
driver = "serial-counter"
port = "none"
pattern = '(?P<direction>[UD])'
"""


class TrueTime:
    def __init__(self, now):
        self.now = now

    def ms(self):
        return round(self.now * 1000)


@dataclass
class Boot:
    """The Pi's clocks during one boot, and what really happened in that time."""

    time: TrueTime
    boot_id: str
    began: float
    wrong_by: float
    is_synchronised: bool = False
    ended: float | None = None
    was_given_time: bool = False
    """A time server, the office or the crew leader gave the time."""
    witnesses: dict = field(default_factory=dict)
    """Whether each tablet, and the real-time clock, was always right."""

    def uptime(self):
        return self.time.now - self.began

    def wall(self):
        return self.time.now + self.wrong_by

    def synchronised(self):
        return self.is_synchronised


class Pi:
    def __init__(self, story, time, path, name, chance):
        self.story, self.time, self.folder, self.name = story, time, Folder(path), name
        self._chance = chance
        self.has_counted = False
        self.has_good_cell = story.clock == "rtc"
        self.saved_time = time.now
        self.boots, self.writer, self.token = [], None, None
        path.mkdir(exist_ok=True)

    def copied_to(self, path):
        """Image the card, for another Pi."""
        shutil.copytree(self.folder.path, path)
        other = Pi(self.story, self.time, path, self.name, self._chance)
        other.token, other.saved_time = self.token, self.boots[-1].wall()
        return other

    def switch_on(self):
        boot_id = str(uuid.UUID(int=self._chance.getrandbits(128)))
        wrong_by = 0 if self.has_good_cell else self.saved_time - self.time.now
        boot = Boot(self.time, boot_id, self.time.now - 20, wrong_by)
        self.boots.append(boot)
        if self.story.clock == "rtc":
            boot.witnesses["rtc"] = self.has_good_cell
        self.start()

    def start(self, restore=()):
        story = self.story
        text = f'name = "{self.name}"\nsite = "weir"\ntimezone = "{story.zone}"\n'
        if story.season_starts:
            text += f'season_starts = "{story.season_starts}"\n'
        if story.counted_by != "crew":
            text += 'escapement = "counter"\n' + _COUNTER
        text += '[backup]\nallow_same_disk = true\nkeep = 1\n[clock]\ntrust = "{}"\n'.format(
            "always" if story.clock == "rtc" else "auto"
        )
        self.folder.settings.write_text(text)
        self.settings = parse_settings(text)
        self.clock = Clock(self.boots[-1], self.settings.clock.trust)
        self.writer = Writer(self.folder, self.settings, self.clock, restore=restore)
        self.days, self._waiting = DayCache(), [Draft(facts.Tick(), self.clock.stamp())]
        self._counter = DeviceLog("chute", self.clock, self.settings.calendar(), self._log)
        self._watched_to = self.boots[-1].uptime()

    def _log(self, draft):
        if draft:
            self._waiting.append(draft)

    def commit(self):
        """Catch up on the time since the last call, as the daemon does minute by minute."""
        now = self.boots[-1].uptime()
        while self.story.counted_by != "crew" and self._watched_to < now:
            until = min(now, self._watched_to + HOUR - 1)
            self._counter.report(seen.Watched(self._watched_to, until))
            self._watched_to = until
        self._log(Draft(facts.Tick(), self.clock.stamp()))
        self.writer.commit(self._waiting)
        self._waiting = []

    def stop(self):
        self.commit()
        self.writer.close()
        self.writer = None

    def switch_off(self):
        if self.writer:
            self.stop()
            self.boots[-1].ended, self.saved_time = self.time.now, self.boots[-1].wall()

    def reach_time_server(self):
        self.commit()
        boot = self.boots[-1]
        boot.wrong_by, boot.is_synchronised, boot.was_given_time = 0, True, True
        self._log(self.clock.poll())
        self.commit()

    def offer_time(self, source, by, seconds):
        self.commit()
        self._log(self.clock.offer(source, by, round(seconds * 1000), self.clock.stamp().uptime_ms))
        self.commit()

    def note_gap(self, gap):
        self._log(Draft(gap, self.clock.stamp(), missing_id(gap.stream, gap.seq)))
        self.commit()

    def count(self, fish, key=None, counter_time=None):
        stored, self.has_counted = None, True
        if key:
            dated = datetime.fromtimestamp(counter_time, ZoneInfo(self.story.zone))
            stored = seen.Stored(key, dated)
        self._counter.report(seen.Passage(self.boots[-1].uptime(), "up", fish, stored=stored))

    def correct_clock(self, boot):
        with journal_at(self.folder.database) as journal:
            found = find_boot(journal, boot.boot_id)
        start_ms = round(boot.began * 1000)
        self._log(correction(self.clock, self.settings.calendar(), found, start_ms, "CL"))
        self.commit()
        boot.was_given_time = True

    def import_file(self, path):
        contents = read_file(path, self.settings, Options(), self.story.day(self.time.now))
        self.commit()
        with station_tallies(self.folder.database) as tallies:
            planned = import_records.plan(contents, path.name, tallies)
        if planned.is_there:
            return
        for _, body in import_records.import_chunks(contents, planned):
            self.writer.commit(import_records.ImportChunk.parse(body).drafts(self.clock.stamp()))

    def back_up(self, stick):
        self.commit()
        stick.mkdir(exist_ok=True)
        make_backup(self.folder, self.settings, stick, self.clock.stamp().wall_ms)

    def restore(self, copies, checked=True):
        self.stop()
        try:
            if checked:
                for copy in copies:
                    restore_choice.check_belongs(copy, self.folder, self.settings)
        except BaseException:
            self.start()
            raise
        self.start(restore=copies)

    def status(self, journal):
        now_ms = self.clock.stamp().wall_ms
        return status_of(journal, self.settings.calendar(), now_ms, cache=self.days)


class Tablet:
    """Queues entries until the station accepts them, and sends their ages, as the page does."""

    def __init__(self, name, time, iso):
        self.name, self.time, self._iso = name, time, iso
        self.wrong_by, self.away_until = 0, 0
        self.outbox, self.refused = [], []
        self._skew, self._time_reported = 0, None

    def enter(self, fields, uid, is_tapped=True):
        """A tapped entry is timed by the station's clock, as this tablet last knew it."""
        own_time = self.time.now + self.wrong_by
        shown = {"time": self._iso(own_time + self._skew)} if is_tapped else {}
        self.outbox.append(({"id": uid, **fields, **shown}, own_time if is_tapped else None))

    def meet(self, pi):
        """Report the time and send the queued entries. Return those that were accepted."""
        if self.time.now < self.away_until or not pi.writer:
            return []
        own_time, boot, taken = self.time.now + self.wrong_by, pi.boots[-1], []
        clocks = (boot.boot_id, id(pi.clock), self.wrong_by)
        if self._time_reported != clocks:
            self._time_reported = clocks
            boot.witnesses[self.name] = boot.witnesses.get(self.name, True) and not self.wrong_by
            pi.offer_time(TABLET, self.name, own_time)
        self._skew = pi.clock.stamp().wall_ms / 1000 - own_time
        for record, tapped in self.outbox:
            age = {} if tapped is None else {"age_ms": round((own_time - tapped) * 1000)}
            try:
                pi.writer.submit(parse_entries({"records": [record | age]}))
                taken.append(record)
                pi.has_counted |= record["kind"] == "fish"
            except RefusedError:
                self.refused.append((record, tapped))
        self.outbox = []
        return taken


class _Wire(Link):
    """A link that calls the office's code, with no socket between."""

    def __init__(self, headquarters, token):
        super().__init__("the office", "http://127.0.0.1", token)
        self._headquarters, self._token = headquarters, token

    def send(self, path, body, headers=None):
        office, answers = self._headquarters.office, self._headquarters.answers
        with office.reading() as conn:
            station = station_with_token(conn, self._token)
        answer = {
            protocol.HELLO_PATH: answers.hello,
            protocol.RECORDS_PATH: answers.records,
            protocol.RESTORE_PATH: answers.restore,
        }[path]
        return answer(station, body).pack()


class Headquarters:
    def __init__(self, path, time):
        self.path, self.time = path, time
        self.office = OfficeDatabase(str(path / "office.db"))
        self.answers = SyncHandler(self.office, time.ms)

    def register(self, pi):
        pi.token = add_station(self.office, pi.name)

    def sync(self, pi):
        def on_office_time(time_ms):
            pi.offer_time(OFFICE, None, time_ms / 1000)
            pi.boots[-1].was_given_time = True

        pi.commit()
        link, memory = _Wire(self, pi.token), SyncState.of(pi.folder)
        push = Push(pi.folder, pi.settings, link, memory, lambda: pi.clock.stamp().wall_ms)
        push.on_office_time, push.on_earlier_card = on_office_time, pi.note_gap
        push.status = pi.status
        push.run()

    def take_bundle(self, pi):
        pi.commit()
        path, database = self.path / "carried.bundle", pi.folder.database
        with journal_at(database) as journal:
            check_may_sync(journal, pi.name)
            status, ends = pi.status(journal), journal.ends()
        write_bundle(path, pi.name, False, status, ends, lambda: journal_at(database), _no_progress)
        receive_bundle(self.office, path, None, self.time.ms(), _no_progress)

    def restore_to(self, pi):
        spare = Folder(self.path / "fetched")
        shutil.rmtree(spare.path, ignore_errors=True)
        pi.commit()
        have = intact_stream_ends(pi.folder.database)
        with closing(_Wire(self, pi.token)) as link:
            pull.store_batches(spare, pull.fetch(link, pi.settings, have, spare, _no_progress))
        with journal_at(spare.database) as journal:
            has_any = bool(journal.streams())
        if has_any:
            pi.restore([spare.database], checked=False)


def _no_progress(done, total):
    """Ignore progress reports."""

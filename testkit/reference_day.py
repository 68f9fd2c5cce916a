"""The reference day, and stations that hold whole seasons of it.

It has 5,000 passages, two wheels at 3 rpm by the minute, two probes every 5 minutes, and 500
handled fish, of which a tenth are sampled for scales and a tenth are clipped and wanded.
"""

import random
import shutil
import uuid
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from station.clock import Clock
from station.core.folder import Folder
from station.journal import facts
from station.journal.records import Draft, Stamp
from station.recording.entry_parser import parse_entries
from station.recording.write_queue import GATHER_S
from station.recording.writer import Request, Writer
from station.settings.loader import parse_settings
from station.tally.store.derived_tables import VERSION
from station.tally.time.calendar import Calendar
from testkit.site import HandTime, counters, wheels

WORK = Path(__file__).parent.parent / ".bench"
DAYS = 120
BOOTS = 10
"""How many times the station starts in a season."""
ZONE = "America/Juneau"
CALENDAR = Calendar(ZONE)
TOML = f"""
name = "reference"
site = "fish-wheel"
timezone = "{ZONE}"
simulated = true
[clock]
trust = "always"
[gpio]
pin_factory = "mock"
mock_feed = "pins"
{counters("chute")}{wheels("left", "right")}
[[device]]
name = "water"
driver = "ds18b20"
bus = "w1"
[[device]]
name = "stage"
driver = "sdi12"
port = "stage"
open_delay_s = 0
reading = [{{ name = "level", address = "0", position = 1, unit = "m" }}]
"""
SETTINGS = parse_settings(TOML)


def request(stamp, **fields):
    record = {"id": str(uuid.uuid4()), "time": CALENDAR.iso(stamp.wall_ms), **fields}
    return Request(parse_entries({"records": [record]}), stamp)


def _sensed(chance):
    """Yield each fact with its second of the day."""
    for _ in range(5000):
        way = "up" if chance.random() < 0.97 else "down"
        yield (
            chance.uniform(0, 86400),
            facts.CounterPassage(device="chute", direction=way, raw=way[0].upper()),
        )
    for wheel in ("left", "right"):
        at = 0
        while at < 86400:
            took = min(chance.uniform(59, 61), 86400 - at)
            at += took
            yield (
                at,
                facts.Turning(
                    device=wheel, duration_ms=round(at * 1000) - round((at - took) * 1000), passes=3
                ),
            )
    water, stage = 8.0, 60.0
    for at in range(300, 86401, 300):
        water, stage = water + chance.gauss(0, 0.05), stage + chance.gauss(0, 0.3)
        degrees = round(round(water * 16) / 16, 3)
        raw = f"t={degrees * 1000:.0f}"
        yield at - 7, facts.Probe(device="water", quantity="water_temp_c", value=degrees, raw=raw)
        level = {"value": round(stage, 1), "raw": f"+{stage / 100:.3f}"}
        yield at - 3, facts.Probe(device="stage", channel="level", quantity="stage_cm", **level)
        yield at, facts.WatchedSpan(device="chute", duration_ms=300_000)
    for hour in range(24):
        yield hour * 3600 + 0.5, facts.Tick()


def day_of(day, boot_ms, name=None):
    """List a day's drafts and requests in order of time. They are the same on every call."""
    chance, start_ms = random.Random(f"{day}{name or ''}"), CALENDAR.day_start(day)

    def stamp(at):
        return Stamp(start_ms + round(at * 1000), start_ms + round(at * 1000) - boot_ms, True)

    items = [Draft(fact, stamp(at)) for at, fact in _sensed(chance)]
    for number in range(500):
        at = chance.uniform(8, 18) * 3600
        fish = {"species": chance.choice(["coho", "coho", "sockeye", "pink"]), "adipose": "intact"}
        if number % 10 == 0:
            card = day.timetuple().tm_yday * 10 + number // 100
            fish |= {
                "length_mm": 5 * chance.randrange(90, 150),
                "sex": chance.choice(["male", "female"]),
            }
            fish |= {"scale_card": card, "scale_position": number // 10 % 10 + 1}
        elif number % 10 == 5:
            fish |= {"adipose": "clipped", "cwt": "detected"}
        items.append(request(stamp(at), kind="fish", by="AB", **fish))
    return sorted(items, key=lambda item: item.stamp)


def commits_of(items):
    """Group them as the write queue does: sensor events gather, and an entry goes at once."""
    group = []
    for item in items:
        if group and item.stamp.wall_ms - group[0].stamp.wall_ms > GATHER_S * 1000:
            yield group
            group = []
        group.append(item)
        if isinstance(item, Request):
            yield group
            group = []
    if group:
        yield group


def writer_on(folder, day, name=None, **options):
    """Boot just before the day. Return the writer, and when that was."""
    folder.path.mkdir(parents=True, exist_ok=True)
    folder.settings.write_text(TOML)
    time = HandTime(CALENDAR.day_start(day) / 1000)
    settings = SETTINGS.model_copy(update={"name": name or SETTINGS.name})
    return Writer(folder, settings, Clock(time, "always"), **options), round(time.booted * 1000)


def today():
    return datetime.now(UTC).astimezone(CALENDAR.zone).date()


def _add_season(folder, last_day, is_over):
    days = [last_day - timedelta(days=n) for n in reversed(range(DAYS))]
    for first in range(0, DAYS, DAYS // BOOTS):
        writer, boot_ms = writer_on(folder, days[first])
        with closing(writer):
            for day in days[first : first + DAYS // BOOTS]:
                items = day_of(day, boot_ms)
                if day == days[0]:
                    items.insert(0, request(items[0].stamp, kind="gear", state="in"))
                if day == last_day and is_over:
                    items.append(request(items[-1].stamp, kind="gear", state="out"))
                writer.commit(sorted(items, key=lambda item: isinstance(item, Request)))


def stored(seasons):
    """Return a station whose latest season runs to yesterday. It is cached for today."""
    folder = Folder(WORK / f"{seasons}-seasons-{VERSION}-{today()}")
    if not folder.path.exists():
        for old in WORK.glob(f"{seasons}-seasons-*"):
            shutil.rmtree(old)
        draft = Folder(folder.path.with_suffix(".unfinished"))
        for back in reversed(range(seasons)):
            print(f"Storing season {seasons - back} of {seasons}", flush=True)
            _add_season(draft, today() - timedelta(days=1 + 365 * back), is_over=back > 0)
        draft.crew_key()
        draft.path.rename(folder.path)
    return folder


def copy_of(folder, path):
    path.mkdir()
    for each in (folder.settings, folder.database, folder.key):
        shutil.copy(each, path)
    return Folder(path)

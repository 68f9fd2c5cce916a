"""Plays out a story, and keeps the true counts and the days that incidents touched."""

import heapq
import itertools
import random
import uuid
from collections import Counter
from contextlib import suppress
from datetime import timedelta

from soak.years import incidents
from soak.years.equipment import Headquarters, Pi, Tablet, TrueTime
from soak.years.story import DAY, HOUR, days_from
from station.core.errors import PicketError


class World:
    def __init__(self, story, path):
        self.story, self.path, self.chance = story, path, random.Random(story.seed)
        self.time = TrueTime(story.at(story.runs[0][0], 5) - DAY)
        self.office = Headquarters(path, self.time)
        self.pi = Pi(story, self.time, path / "card", "creek", self.chance)
        self.tablets = [Tablet(f"t{n}", self.time, story.iso) for n in range(story.tablets)]
        self.pis = [self.pi]
        """Every Pi so far, at this site or another."""
        self.cards = [self.pi]
        """The Pis that have run at this site."""
        self.stick = path / "stick"

        self.truth = Counter()
        """Fish by day."""
        self.in_season = {day for run in story.runs for day in days_from(*run)}
        self.short_days = {day for run in story.runs for day in run}
        """The gear was in for only part of these."""
        self.touched, self.lost = set(), set()
        """Lost days had a late entry or a correction that was lost with its card."""
        self.other_sites = {}
        """The true total of each, by name."""
        self.aged_fish = {}
        """By season, the day of the fish on the first place of the first scale card."""

        self.saved_at = self.time.now
        """When the office last got this card's records."""
        self.taken = []
        """Each entry that a card accepted, as (when it was accepted, the entry)."""
        self.about = {}
        """The true time of each entry, by its id."""
        self.breaches, self.gear_outs, self.cuts = [], [], []
        self.link_down_until = self.counter_wrong_by = 0
        self.counter_memory, self.files, self.days_of_files = [], [], set()
        self.gear_in_waits = 0
        self.needs_tidying = False
        """A gear change or a gap was lost with a card, and is yet to be entered again."""
        self.questions = []
        """What the office asked about this site's own records."""
        self.is_staffed = False
        self._events, self._order = [], itertools.count()

    def at(self, when, action, *arguments):
        heapq.heappush(self._events, (when, next(self._order), action, arguments))

    def touch(self, start, end):
        self.touched.update(days_from(self.story.day(start), self.story.day(end)))

    def enter(self, fields, about=None, tablet=None):
        """Tap an entry now or, if it is `about` another time, type it."""
        uid = str(uuid.UUID(int=self.chance.getrandbits(128)))
        self.about[uid] = about or self.time.now
        if about and "replaces" not in fields:
            fields = fields | {"time": self.story.iso(about)}
        tablet = tablet or self.tablets[int(self.time.now) % len(self.tablets)]
        tablet.enter(fields, uid, is_tapped=not about)
        self.meet(tablet)
        return uid

    def meet(self, *tablets):
        for tablet in tablets or self.tablets:
            self.taken += [(self.time.now, record) for record in tablet.meet(self.pi)]

    def switch_on(self):
        is_cut = any(start <= self.time.now < end for start, end in self.cuts)
        if self.pi.writer or is_cut or not self.is_staffed:
            return
        if len(self.cards) > 1 and self.pi.boots and not self.pi.has_counted:
            self.touch(self.pi.boots[-1].ended, self.time.now)  # it may have been on a bench
        self.pi.switch_on()
        if self.story.clock == "ntp":
            self.at(self.time.now + 300, self._reach_time_server)
        self.at(self.time.now + 60, self.send, False)
        self.at(self.time.now + 120, self._download)

    def _reach_time_server(self):
        if self.pi.writer and self.time.now >= self.link_down_until:
            self.pi.reach_time_server()

    def _download(self):
        """A Logie counter sends its memory again, with what passed while the Pi was off."""
        if self.pi.writer:
            for record in self.counter_memory[-12:]:
                self.pi.count(*record)

    def send(self, is_visit=True):
        """Sync if there is a link. With none, a visitor carries a bundle out."""
        if not self.pi.writer or self.time.now < self.link_down_until:
            return
        if self.story.has_link or is_visit:
            incidents.deliver_and_confirm(self, self.deliver)

    def deliver(self, pi=None):
        send = self.office.sync if self.story.has_link else self.office.take_bundle
        send(pi or self.pi)
        if not pi:
            self.saved_at = self.time.now

    def _fish(self, number):
        now, story = self.time.now, self.story
        if any(start <= now < end for start, end in self.gear_outs):
            return
        day = story.day(now)
        self.truth[day] += number
        if any(start <= now < end for start, end in self.breaches):
            return
        if story.counted_by == "crew":
            if story.season(day) not in self.aged_fish and day.month == 1:
                self._sample(day)
            self.enter({"kind": "fish", "species": "coho", "count": number})
        elif story.counted_by == "beam" and self.pi.writer:
            self.pi.count(number)
        elif story.counted_by == "logie":
            self.counter_memory.append((number, str(now), now + self.counter_wrong_by))
            if self.pi.writer:
                self.pi.count(*self.counter_memory[-1])

    def _sample(self, day):
        self.aged_fish[self.story.season(day)] = day
        fish = {"kind": "fish", "species": "coho", "sample_only": True, "length_mm": 600}
        self.enter(fish | {"scale_card": 1, "scale_position": 1}, about=self.time.now - 1200)

    def _open(self):
        self.is_staffed = True
        self.switch_on()

    def _gear_in(self, is_first):
        if is_first and self.gear_in_waits:
            fields = {"kind": "gear", "state": "in"}
            self.at(self.time.now + self.gear_in_waits, self.enter, fields, self.time.now)
        else:
            self.enter({"kind": "gear", "state": "in"})

    def _close(self, is_last):
        for tablet in self.tablets:
            tablet.away_until = 0
        self.link_down_until, self.cuts = 0, []
        self.switch_on()
        self.meet()
        self.send()
        if not is_last:
            self.is_staffed = False
            self.pi.switch_off()

    def _schedule(self):
        story = self.story
        for first, last in story.runs:
            self.at(story.at(first, 7), self._open)
            self.at(story.at(first, 8), self._gear_in, first == story.runs[0][0])
            self.at(story.at(last, 18), self.enter, {"kind": "gear", "state": "out"})
            self.at(story.at(last + timedelta(days=1), 12), self._close, last == story.runs[-1][1])
            days = days_from(first, last)
            for day in days:
                self.at(story.at(day, 7.5), self.meet)
            for day in days[2 :: len(days) // (7 if story.has_link else 3) + 1]:
                self.at(story.at(day, 2), self.send)
        for day in days_from(*story.smolt_run) if story.smolt_run else ():
            smolts = {"kind": "fish", "species": "coho", "count": 40, "life_stage": "juvenile"}
            self.at(story.at(day, 12), self.enter, smolts | {"direction": "down"})
        for when, number in story.fish:
            self.at(when, self._fish, number)
        if story.shape == "winter" and story.counted_by == "crew":
            self.at(story.at(story.runs[1][0], 12), self._sample, story.runs[1][0])
        for each in story.incidents:
            incidents.KINDS[each.kind](self, each, random.Random(each.seed))

    def simulate(self):
        self.office.register(self.pi)
        self._schedule()
        while self._events:
            self.time.now, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
        self.time.now += HOUR
        self.meet()
        self.send()

    def tidy_up(self):
        """Do what the warnings ask at the season's end: restore, and enter again what was lost."""
        self.office.restore_to(self.pi)
        for tablet in self.tablets:
            tablet.outbox, tablet.refused = tablet.refused, []
        self.meet()
        for path in self.files:
            self.pi.import_file(path)
        self.send()

    def correct_clocks(self):
        self.pi.correct_clock(self.pi.boots[-1])
        for boot in (boot for card in self.cards for boot in card.boots if not boot.was_given_time):
            with suppress(PicketError):  # its card died with all its records
                self.pi.correct_clock(boot)
            boot.was_given_time = True
        self.send()

    def days_of_doubtful_clocks(self):
        """Return the days from the first boot whose time was uncertain to the last.

        A time is certain if it was given, or if two right clocks and no wrong one reported it. A
        real-time clock that never failed counts as two.
        """
        boots = sorted((each for card in self.cards for each in card.boots), key=lambda e: e.began)
        wrong = {name for boot in boots for name, right in boot.witnesses.items() if not right}

        def is_certain(boot):
            votes = sum(2 if name == "rtc" else 1 for name in set(boot.witnesses) - wrong)
            return boot.was_given_time or (votes > 1 and all(boot.witnesses.values()))

        if not (doubtful := [n for n, boot in enumerate(boots) if not is_certain(boot)]):
            return set()
        if wrong or len(self.cards) > 1:  # its fish may then be dated to any day
            return set(self.in_season)
        before, after = boots[: doubtful[0]], boots[doubtful[-1] + 1 :]
        waited = [
            self.about[record["id"]] for at, record in self.taken if at >= boots[len(before)].began
        ]
        since = min([before[-1].ended if before else 0, *waited])
        until = after[0].began if after else self.time.now
        return {
            day
            for day in self.in_season
            if self.story.day(since - 4 * DAY) <= day <= self.story.day(until)
        }

    def days_entered_late(self):
        times = ((self.about[record["id"]], taken_at) for taken_at, record in self.taken)
        late = [(about, taken_at) for about, taken_at in times if about < taken_at - 60]
        return {day for each in late for day in days_from(*map(self.story.day, each))}

    def close(self):
        for pi in self.pis:
            if pi.writer:
                pi.writer.close()

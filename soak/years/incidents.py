"""What can go wrong in a year, and what the crew then does about it, as the manual says."""

import shutil
from contextlib import suppress
from datetime import timedelta

from office.identity.refusals import OtherSiteError, answer
from office.storage.stations import station_named
from soak.years import checks
from soak.years.equipment import Pi, Tablet
from soak.years.story import DAY, HOUR, MINUTE, WRONG_BY, days_from
from station.backup.new_site import COPIED, start_new_site
from station.backup.restore_choice import choose_copies
from station.core.errors import PicketError


def _is_clear(world, start, end):
    others = world.breaches + world.gear_outs
    return all(end + DAY < first or last + DAY < start for first, last in others)


def flood(world, incident, chance):
    start, end = incident.at, incident.at + incident.lasts
    if _is_clear(world, start, end):
        world.breaches.append((start, end))
        world.touch(start, end)
        fields = {"kind": "operation", "what": "pickets_pulled", "end": world.story.iso(end)}
        world.at(end + HOUR, world.enter, fields, start)


def gear_change(world, incident, chance):
    """The gear comes out for some days, in which no fish pass."""
    story, day = world.story, world.story.day(incident.at)
    back = day + timedelta(days=chance.randint(1, 4))
    start, end = story.at(day, 17), story.at(back, 9)
    if _is_clear(world, start, end):
        world.gear_outs.append((start, end))
        world.in_season -= {*days_from(day, back)[1:-1]}
        world.short_days |= {day, back}
        world.at(start, world.enter, {"kind": "gear", "state": "out"})
        world.at(end, world.enter, {"kind": "gear", "state": "in"})


def late_gear_in(world, incident, chance):
    """The gear in is entered days late, with the tallies on a tablet before and after."""
    if world.gear_in_waits or world.story.shape not in ("summer", "winter"):
        return
    world.gear_in_waits = incident.at - world.story.at(world.story.runs[0][0], 8)
    if chance.random() < 0.7:
        imports(world, incident._replace(at=incident.at - HOUR), chance)

    def read_tallies():
        if world.pi.writer:
            checks.at_station(world)

    for when in (incident.at - MINUTE, incident.at + MINUTE):
        world.at(when, read_tallies)


def power_cut(world, incident, chance):
    start, end = incident.at, incident.at + incident.lasts
    world.cuts.append((start, end))
    world.at(start, lambda: world.pi.switch_off())
    world.at(end, world.switch_on)
    if world.story.counted_by != "crew":
        world.touch(start, end + 5 * MINUTE)


def dead_cell(world, incident, chance):
    def die():
        world.pi.has_good_cell = False

    world.at(incident.at - 1, die)
    power_cut(world, incident._replace(lasts=max(incident.lasts, 3 * HOUR)), chance)


def wrong_tablet(world, incident, chance):
    number = chance.randrange(len(world.tablets))
    tablet = world.tablets[number]

    def set_to(wrong_by):
        if not tablet.outbox:  # the page's own tests have a clock that changes while entries wait
            tablet.wrong_by = wrong_by

    world.at(incident.at - HOUR, set_to, chance.choice(WRONG_BY) + number * 2 * HOUR)
    if chance.random() < 0.5:
        world.at(incident.at + 3 * DAY, set_to, 0)
    if chance.random() < 0.7:
        power_cut(world, incident, chance)


def wrong_counter(world, incident, chance):
    if world.story.counted_by != "logie":
        return
    wrong_by, end = chance.choice(WRONG_BY), incident.at + incident.lasts
    world.at(incident.at, setattr, world, "counter_wrong_by", wrong_by)
    world.at(end, setattr, world, "counter_wrong_by", 0)
    world.touch(incident.at + min(0, wrong_by), end)
    if 0 < wrong_by < 30 * DAY:  # a record that is sent again may no longer be in the future
        world.touch(end, end + wrong_by)


def offline_tablet(world, incident, chance):
    tablet = chance.choice(world.tablets)
    world.at(incident.at, setattr, tablet, "away_until", incident.at + incident.lasts)


def link_down(world, incident, chance):
    world.at(incident.at, setattr, world, "link_down_until", incident.at + 3 * incident.lasts)


def wrong_entry(world, incident, chance):
    """Fifty fish are entered instead of five or of none, and that is corrected later."""
    if world.story.counted_by != "crew":
        return
    tablet, fish = chance.choice(world.tablets), {"kind": "fish", "species": "coho"}
    is_void, when = chance.random() < 0.5, world.story.at(world.story.day(incident.at), 13)

    def make():
        if _is_clear(world, when, when):
            uid = world.enter(fish | {"count": 50}, tablet=tablet)
            world.truth[world.story.day(when)] += 0 if is_void else 5
            correction = {"kind": "void"} if is_void else fish | {"count": 5}
            world.at(
                when + incident.lasts, world.enter, correction | {"replaces": uid}, when, tablet
            )

    world.at(when, make)


def imports(world, incident, chance):
    """Import the previous season, and a sheet of some days that the station also has."""
    story = world.story
    if story.counted_by != "crew" or story.shape == "all-year" or world.files:
        return
    first, last = story.runs[0] if story.shape == "winter" else story.runs[-1]
    old_days = days_from(first - timedelta(days=365), last - timedelta(days=365))
    if story.shape == "winter":
        old_days += days_from(first - timedelta(days=730), last - timedelta(days=730))
    world.truth.update({day: chance.randint(1, 30) for day in old_days})
    world.in_season.update(old_days)
    world.days_of_files.update(old_days)
    world.files.append(world.path / "earlier.csv")

    def write(path, days):
        rows = "".join(f"{day},{world.truth[day] or ''}\n" for day in days)
        path.write_text("date,coho\n" + rows)
        return path

    def import_file():
        days = [
            day
            for day in days_from(first + timedelta(days=1), story.day(world.time.now))[:-1]
            if day in world.in_season and _is_clear(world, story.at(day), story.at(day))
        ]
        for path in (world.files[0], write(world.path / "this.csv", days)):
            if world.pi.writer and (path == world.files[0] or any(map(world.truth.get, days))):
                with suppress(PicketError):  # a few days that only rise look like a running total
                    world.pi.import_file(path)

    write(world.files[0], sorted(old_days))
    world.at(incident.at, import_file)


def _lose_card(world, saved_at):
    """Note what is lost with the card. The crew enters gear and gaps again from their notes."""
    world.pi.switch_off()
    back_on = world.time.now
    for start, end in sorted(world.cuts):
        back_on = end if start <= back_on < end else back_on
    world.touch(saved_at - HOUR, back_on + 2 * HOUR)
    for boot in world.pi.boots:
        boot.was_given_time &= boot.began < saved_at
    for taken_at, record in world.taken:
        if taken_at > saved_at:
            about = world.about[record["id"]]
            if record["kind"] in ("gear", "operation"):
                world.tablets[0].refused.append((record | {"time": world.story.iso(about)}, None))
                world.needs_tidying = True
            elif about < taken_at - MINUTE:
                world.lost.add(world.story.day(about))


def _take_over(world, pi, chance):
    """Install a card, and perhaps restore the stick or the office's records onto it."""
    world.pi = pi
    world.pis.append(pi)
    world.cards.append(pi)
    for _, _, dated in world.counter_memory[-12:]:  # the counter sends these to the new card too
        world.touch(dated, dated)
    world.switch_on()

    def restore(source):
        if not (pi.writer and world.pi is pi):
            return
        if source == "stick" and world.stick.exists():
            pi.restore(choose_copies(world.stick, None)[0])
        elif source == "office" and world.story.has_link:
            with suppress(PicketError):  # it has nothing yet
                world.office.restore_to(pi)

    source = chance.choice(["stick", "office", None])
    world.at(world.time.now + chance.choice([10 * MINUTE, DAY]), restore, source)


def lost_database(world, incident, chance):
    """The card dies, and a new one is installed under the same name."""

    def back_up():
        if world.pi.writer:
            world.pi.back_up(world.stick)

    def replace():
        _lose_card(world, world.saved_at)
        path = world.path / f"card-{len(world.pis)}"
        pi = Pi(world.story, world.time, path, world.pi.name, world.chance)
        pi.token = world.pi.token
        _take_over(world, pi, chance)

    world.at(incident.at - chance.uniform(1, 30) * HOUR, back_up)
    world.at(incident.at, replace)


def _image(world, chance):
    """Copy the card, with the Pi switched off or running."""
    original, path = world.pi, world.path / f"card-{len(world.pis)}"
    if original.writer and chance.random() < 0.5:
        original.switch_off()
        copy = original.copied_to(path)
        world.switch_on()
    else:
        if original.writer:
            original.commit()
        copy = original.copied_to(path)
    world.pis.append(copy)
    return copy


def spare(world, incident, chance):
    """A spare is imaged, perhaps tried on the bench, and is installed days later."""
    made = max(incident.at - chance.uniform(1, 18) * DAY, world.story.at(world.story.runs[0][0], 9))

    def image():
        if not world.pi.boots:
            return
        copy = _image(world, chance)
        if chance.random() < 0.3:
            world.at(made + HOUR, copy.switch_on)
            world.at(made + 2 * HOUR, copy.switch_off)
            world.touch(made, made + 2 * HOUR)
        world.at(incident.at, swap, copy)

    def swap(copy):
        _lose_card(world, world.saved_at)
        copy.name, copy.token, copy.boots = world.pi.name, world.pi.token, []
        _take_over(world, copy, chance)

    world.at(made, image)


def _count_elsewhere(world, pi, days, then):
    """Have another site count 100 fish a day for some days."""
    tablet, story = Tablet(f"at-{pi.folder.path.name}", world.time, world.story.iso), world.story

    def count(number):
        tablet.enter(
            {"kind": "fish", "species": "coho", "count": 100},
            f"{world.chance.getrandbits(128):032x}",
        )
        tablet.meet(pi)

    pi.switch_on()
    first = story.day(world.time.now) + timedelta(days=1)
    for number in range(days):
        world.at(story.at(first + timedelta(days=number), 12), count, number)
    world.at(story.at(first + timedelta(days=days - 1), 23), then)


def _is_counting(world, days):
    """Return whether this site's station has stored its own fish on two of the last few days."""
    story, today = world.story, world.story.day(world.time.now)
    had = [
        day
        for day in days_from(today - timedelta(days=days - 1), today)
        if world.truth[day] and day not in world.touched
    ]
    boot = world.pi.boots[-1] if world.pi.writer else None
    is_steady = boot and boot.began < story.at(today) - days * DAY
    is_delivered = not any(tablet.outbox or tablet.wrong_by for tablet in world.tablets)
    return len(had) > 1 and is_steady and is_delivered and world.time.now >= world.link_down_until


def _try_to_mix(world, other, days):
    """Send the other site's records as this one's, and restore its stick here. Both must fail.

    That is required only if this site was counting too. Otherwise the other looks like a spare.
    """
    if not _is_counting(world, days):
        return
    world.send()
    with suppress(PicketError):
        if other.token:
            world.deliver(other)
        else:
            world.office.take_bundle(other)
    stick = world.path / f"stick-of-{other.folder.path.name}"
    other.back_up(stick)
    with suppress(PicketError):
        world.pi.restore(choose_copies(stick, None)[0])
    with suppress(PicketError), world.office.office.writing() as conn:
        answer(conn, station_named(conn, other.name), same_site=False)


def clone(world, incident, chance):
    """The card is cloned for another river, renamed or not, and is finally reset as a new site."""
    days, is_renamed = 4, chance.random() < 0.5

    def begin():
        if not world.pi.boots:
            return
        twin = _image(world, chance)
        name = f"twin-{len(world.pis)}"
        if is_renamed:
            twin.name = name
            world.office.register(twin)
        _count_elsewhere(world, twin, days, lambda: part(twin, name))

    def part(twin, name):
        _try_to_mix(world, twin, days)
        checks.check_nothing_doubled(world, name, 100 * days)
        twin.stop()
        try:
            start_new_site(twin.folder, None)
        except PicketError as error:
            checks.expect("--since copied" in str(error), str(error))
            start_new_site(twin.folder, COPIED)
        twin.name = name
        twin.start()
        if not is_renamed:
            world.office.register(twin)
        world.deliver(twin)
        twin.switch_off()
        world.other_sites[name] = 100 * days

    world.at(incident.at, begin)


def namesake(world, incident, chance):
    """Another river has the same name, and its bundle reaches the office."""

    def begin():
        path = world.path / f"card-{len(world.pis)}"
        other = Pi(world.story, world.time, path, world.pi.name, world.chance)
        world.pis.append(other)
        _count_elsewhere(world, other, 4, lambda: end(other))

    def end(other):
        _try_to_mix(world, other, 4)
        other.switch_off()
        shutil.rmtree(other.folder.path)

    world.at(incident.at, begin)


def rename(world, incident, chance):
    def change():
        if world.pi.writer and len(world.cards) == 1:
            world.pi.stop()
            world.pi.name += " weir"
            world.office.register(world.pi)
            world.pi.start()
            world.send()

    if not any(each.kind in ("spare", "lost_database") for each in world.story.incidents):
        world.at(incident.at, change)


def deliver_and_confirm(world, deliver):
    """Send this site's own records. If the office asks whether it is the same site, say yes."""
    try:
        deliver()
    except OtherSiteError as error:
        world.questions.append(error.finding)
        with world.office.office.writing() as conn:
            answer(conn, error.station, same_site=True)
        deliver()


KINDS = {
    "flood": flood,
    "gear_change": gear_change,
    "late_gear_in": late_gear_in,
    "power_cut": power_cut,
    "dead_cell": dead_cell,
    "wrong_tablet": wrong_tablet,
    "wrong_counter": wrong_counter,
    "offline_tablet": offline_tablet,
    "link_down": link_down,
    "wrong_entry": wrong_entry,
    "import": imports,
    "lost_database": lost_database,
    "spare": spare,
    "clone": clone,
    "namesake": namesake,
    "rename": rename,
}

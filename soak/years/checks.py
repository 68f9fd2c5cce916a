"""Compares Picket's figures with the true counts."""

from collections import Counter

from office.dashboard.station_status import station_statuses
from office.lab.result_matching import attach
from office.lab.results_file import read_results
from office.lab.sample_results import samples
from office.storage.stations import station_named
from office.study.runner import run_study
from station.journal.store import Journal, journal_at
from station.tally.store.verification import tally_faults
from station.tally.tallies import Query, Tallies


class WrongError(Exception):
    """Picket gave a wrong result."""


def expect(holds, what):
    if not holds:
        raise WrongError(what)


def season_tallies(journal, cache=None):
    tallies = Tallies(journal, cache)
    return {season.year: tallies.tally(Query(season.year)) for season in tallies.seasons}


def at_office(world, name=None):
    with world.office.office.reading() as conn:
        return season_tallies(Journal(conn, station_named(conn, name or world.pi.name).id))


def at_station(world):
    with journal_at(world.pi.folder.database) as journal:
        found = season_tallies(journal)
        expect(
            season_tallies(journal, world.pi.days) == found, "the cached days differ from the tally"
        )
        return found


def _figure(world, row):
    if world.story.counted_by == "crew":
        return (row.fish or {}).get("coho", 0)
    return row.counter.net if row.counter else 0


def _is_marked(world, day, row):
    is_short = row.status != "complete"
    if day in world.short_days and day not in world.touched:
        is_short = row.hours_observed < 7  # the gear was in for at least that
    return is_short or row.clock_doubtful or bool(row.doubts or row.set_aside)


def check_days(world, seasons, touched, where, has_all_records=True):
    """Return how many days were exact and unmarked, marked, or short by a lost late entry."""
    found = Counter()
    listed = set()
    lost = world.lost if has_all_records else world.days_entered_late()
    for year, tally in seasons.items():
        for row in tally.periods:
            day = row.date
            listed.add(day)
            figure, truth = _figure(world, row), world.truth[day]
            label = f"{where}, {day}"
            expect(world.story.season(day) == year, f"{label} is in the {year} season")
            if _is_marked(world, day, row):
                expect(day in touched or day not in world.in_season, f"{label} is marked: {row}")
                found["marked"] += 1
            elif figure != truth and day in lost:
                expect(
                    "may be missing" in str(tally.warnings),
                    f"{label} was lost with no warning",
                )
                found["lost late"] += 1
            else:
                expect(figure == truth, f"{label} has {figure} fish, not {truth}, unmarked")
                found["exact"] += 1
    for day in sorted(world.in_season - listed if has_all_records else ()):
        tally = seasons.get(world.story.season(day))
        is_warned = tally is None or bool(tally.warnings)  # a missing season is plain to see
        expect(day in touched, f"{where}, {day} is left out")
        expect(is_warned or not world.truth[day], f"{where}, {day} is left out with no warning")
    return found


def check_region(world):
    """No site appears in the regional view twice, and a clone has only its own fish."""
    rows = station_statuses(world.office.office, world.time.ms())
    names = {each.station.name for each in rows if each.season}
    expect(names == {world.pi.name, *world.other_sites}, f"the region has {sorted(names)}")
    for name, fish in world.other_sites.items():
        totals = [each.total.fish or {} for each in at_office(world, name).values()]
        total = sum(each.get("coho", 0) for each in totals)
        expect(total == fish, f"{name} has {total} fish, not {fish}")


def check_nothing_doubled(world, name, its_own):
    """A clone may be refused, but the regional view must not show it with its original's fish."""
    for each in station_statuses(world.office.office, world.time.ms()):
        if each.station.name == name:
            total = sum(year.total("coho") for year in each.summary.seasons.values())
            expect(total <= its_own, f"{name} has {total} fish in the region, not {its_own}")
            expect(not each.line("coho").to_date or total, f"{name} has reported others' fish")


def check_agreement(world):
    expect(at_station(world) == at_office(world), "the station and the office differ")
    with journal_at(world.pi.folder.database) as journal:
        faults = tally_faults(journal)
        expect(not faults, f"the station's tallies: {faults}")
    with world.office.office.reading() as conn:
        journal = Journal(conn, station_named(conn, world.pi.name).id)
        faults = tally_faults(journal)
        expect(not faults, f"the office's tallies: {faults}")


def check_studies(world, touched):
    """A fully counted season is reported exactly. Any other is estimated or has a warning."""
    story, path = world.story, world.path / "study.toml"
    for year in sorted({story.season(day) for day, fish in world.truth.items() if fish})[-2:]:
        days = [day for day in world.in_season if story.season(day) == year]
        if story.counted_by != "crew" or all(day in touched for day in days if world.truth[day]):
            continue
        path.write_text(
            f'title = "t"\nspecies = "coho"\nyear = {year}\nstation = "{world.pi.name}"'
        )
        findings = run_study(path, world.office.office)
        truth = sum(world.truth[day] for day in days)
        found = findings.figure("escapement")
        estimate = found.estimate if found else None
        if touched.isdisjoint(days):
            expect(estimate == truth, f"the report for {year} has {estimate} fish, not {truth}")
        else:
            is_estimated = found and found.se > 0
            expect(estimate == truth or is_estimated or findings.warnings, f"{year} is unmarked")


def check_ages(world):
    """Scale cards begin again each season, and each age must go to its own fish."""
    ages = {day: f"1.{n}" for n, day in enumerate(world.aged_fish.values(), 1)}
    if not ages or world.touched & {*ages} or world.lost & {*ages}:
        return
    path = world.path / "ages.csv"
    rows = "".join(f"{day},1,1,{age}\n" for day, age in ages.items())
    path.write_text("sample date,card,position,age\n" + rows)
    with world.office.office.writing() as conn:
        tallies = Tallies(Journal(conn, station_named(conn, world.pi.name).id))
        attach(tallies, read_results(path)[1], path.name)
        fish = (each for season in tallies.seasons for each in samples(tallies, season.year))
        found = {each["date"]: each["age"] for each in fish}
    expect(found == ages, f"the ages are {found}, not {ages}")


def check_year(world):
    """Simulate the year. Check it at its end, after tidying up, and after correcting its clocks."""
    world.simulate()
    if not world.needs_tidying:
        touched = world.touched | world.days_of_doubtful_clocks() | world.days_of_files
        check_days(world, at_office(world), touched, "at the office")
        if len(world.cards) == 1:
            check_days(world, at_station(world), touched, "at the station")
        elif world.story.has_link:  # with none, a new card cannot know that there was another
            check_days(
                world, at_station(world), world.in_season, "on a later card", has_all_records=False
            )
    check_region(world)
    world.tidy_up()
    touched = world.touched | world.days_of_doubtful_clocks() | world.lost
    found = check_days(world, at_office(world), touched, "tidied up")
    world.correct_clocks()
    check_days(world, at_office(world), world.touched | world.lost, "with its clocks corrected")
    check_agreement(world)
    check_studies(world, world.touched | world.lost)
    check_ages(world)
    return found + Counter(questions=len(world.questions))

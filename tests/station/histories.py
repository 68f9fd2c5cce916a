"""Random histories for a station, with the counts that each must give worked out separately."""

from collections import Counter

from hypothesis import strategies as st

from drivers.core import observations as seen
from station.core.errors import RefusedError
from testkit.site import Site, counters, wheels

_SPECIES = st.sampled_from(["coho", "pink"])
_FISH = st.fixed_dictionaries(
    {"species": _SPECIES, "count": st.just(1), "tag_applied": st.sampled_from("12")}
) | st.fixed_dictionaries(
    {"species": _SPECIES, "count": st.integers(0, 3)},
    optional={
        "adipose": st.sampled_from(["clipped", "intact"]),
        "time": st.sampled_from(["2026-08-30 23:59", "2026-08-31 00:01", "2025-07-01 12:00"]),
    },
)
STEPS = st.lists(
    st.one_of(
        st.tuples(st.just("fish"), _FISH),
        st.tuples(st.just("correct"), st.integers(0, 50), st.none() | _FISH),
        st.tuples(st.just("passage"), st.sampled_from(["up", "down"])),
        st.tuples(st.just("sense"), st.floats(-2, 20)),
        st.tuples(st.just("wait"), st.sampled_from([1, 40, 1700, 50_000])),
        st.tuples(st.just("breach")),
        st.tuples(st.just("restart")),
        st.tuples(st.just("reboot"), st.booleans()),
        st.tuples(
            st.just("hear"),
            st.sampled_from(["08-30 09:00", "09-04 10:00", "09-04 10:03", "09-09 23:59"]),
            st.sampled_from([None, "a", "b", "c"]),
        ),
        st.tuples(st.just("learn"), st.sampled_from([0, 3, 1800, 260_000])),
    ),
    min_size=5,
    max_size=40,
)


def learn_time(site, behind_s):
    """Let a time server tell the station that its clock is this many seconds behind."""
    site.time.booted += behind_s
    site.time.is_synchronised = True
    site.poll()


def live_through(path, steps, unattended=False):
    """Return the station, still open, with its fish by species and its counter's net."""
    site = Site(path, counters("chute") + wheels("wheel"), now="09-01 10:00", is_synchronised=False)
    if unattended:
        site.restart(unattended=True)
    versions = []  # each one's id, and its entry's
    current = {}
    net = 0
    for what, *details in steps:
        at = site.time.up
        if what == "fish":
            uid = site.enter("fish", **details[0])
            versions.append((uid, uid))
            current[uid] = details[0]
        elif what == "correct" and versions:
            (old, root), fields = versions[details[0] % len(versions)], details[1]
            try:
                uid = site.enter("fish" if fields else "void", replaces=old, **fields or {})
            except RefusedError as error:
                # A correction with no time keeps the entry's, which a later boot may find is ahead.
                if not fields or "time" in fields or "is in the future" not in str(error):
                    raise
                continue
            versions.append((uid, root))
            current[root] = fields
        elif what == "passage":
            site.see("chute", seen.Passage(at, details[0]), seen.Watched(at, at + 300))
            net += 1 if details[0] == "up" else -1
        elif what == "sense":
            site.see(
                "probe", seen.Reading(at, None, "water_temp_c", details[0], ""), seen.WandRead(at)
            )
            site.see("wheel", seen.Rotation(at, at + 20, 1, 3))
        elif what == "wait":
            site.time.up += details[0]
        elif what == "breach":
            site.enter("operation", what="breach")
        elif what == "restart":
            site.restart(unattended=unattended)
        elif what == "reboot":
            site.restart(reboot_at="09-01 10:30", unattended=unattended, is_synchronised=details[0])
        elif what == "hear":
            site.hear(*details)
        elif what == "learn":
            learn_time(site, details[0])
    site.catch_up()
    fish = Counter()
    for fields in filter(None, current.values()):
        fish[fields["species"]] += fields["count"]
    return site, fish, net

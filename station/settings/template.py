"""The `station.toml` that `picket init` writes."""

import json
from textwrap import dedent

from drivers.core.registry import built_in_names, find_driver

_TEMPLATE = """\
# Picket's settings for this station. Restart `picket run` after a change.
# A line that starts with # is off. Where it shows a value, that is the default or an example.

name = {name}
site = {site}
timezone = {timezone}

# Which count is the escapement: "crew" (fish that people record) or "counter" (electronic).
escapement = "crew"

# Where fish run over New Year: a day with the fewest, on which each season begins.
# season_starts = "08-01"

# [fish]
# extra_species = ["cutthroat"]
# jack_under_mm = {{ coho = 400 }}  # a male shorter than this, mid-eye to fork, is a jack
# wand_window_s = 60  # a wand read belongs to a clipped fish entered this close to it

# [tablet]
# species = ["coho", "sockeye", "pink"]  # the buttons, in order

## What the operational plan asks of a species. The Sample screen tells the crew, fish by fish.
# [plan.coho]
# escapement_goal = [500, 1600]
# examine = true  # every fish is checked for an adipose clip
# scales_first = 13
# scales_of_each = 40
# scales_if_clipped = true
# marks = {{ 08-01 = "dorsal", 09-16 = "left_ventral", 10-07 = "right_ventral" }}
# keep_head = "clipped"

## For smolt tagging, a table for each tag code and size group.
# [[tag_code]]
# code = "04-18-93"
# species = "coho"
# size_group = "small"

# [clock]
# trust = "auto"  # "auto" believes the clock once NTP has set it; "always" suits a good RTC

# [gpio]
# pin_factory = "lgpio"  # or "rpigpio" on an older Pi

# [server]
# host = "0.0.0.0"
# port = 8080
# key_to_read = false

# [sync]
# url = "https://office.example.org"
# token = "from picket-office add-station"
# at = "02:00"  # each night, and again until it gets through
# every_minutes = 15  # as well, where the link allows
# daily_kb = 500  # a busy day takes about 60

# [alerts]
# stage_high_cm = 120  # on this site's staff gauge; there is no default
# stage_rise_cm_per_hour = 10
# water_warm_c = 18  # take it from the operational plan
# battery_low_v = 12

# [backup]
# folder = "/media/picket-backup"  # on a second medium, such as a USB stick
# every_hours = 24
# keep = 7

# Devices. Take the # off the lines of one that you have, or add a table at the end.
# Pins are Broadcom GPIO numbers.
"""


def _commented(example: str) -> str:
    lines = dedent(example).strip().splitlines()
    return "".join(f"#{line}\n" if line.startswith("#") else f"# {line}\n" for line in lines)


def new_settings(name: str, site: str, timezone: str) -> str:
    values = {"name": name, "site": site, "timezone": timezone}
    head = _TEMPLATE.format_map({k: json.dumps(v, ensure_ascii=False) for k, v in values.items()})
    return "\n".join([head, *(_commented(find_driver(name).example) for name in built_in_names())])

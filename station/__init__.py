"""The Pi. A record's way through it:

`recording` takes it from a driver or the crew, `journal` keeps it, `tally` adds it up, and `web`
and `sync` hand it on. `daemon` runs them together.
"""

from importlib.metadata import version

import picket_compat  # noqa: F401

VERSION = version("picket-station")

"""Bytes and edges in, observations out. One module a device, each with its simulator.

`drivers.core` is what the devices are built from, and `drivers.simulation` stands in for the Pi.
"""

import picket_compat  # noqa: F401

"""Device drivers, which turn serial bytes and pin changes into observations.

Each module holds one kind of device: its settings, its driver and a simulator. Its docstring says
how to wire it, `picket init` writes an example of its settings, and docs/devices.md has every key.

`drivers.core` has the base classes, and `drivers.simulation` has simulated hardware.
"""

import picket_compat  # noqa: F401

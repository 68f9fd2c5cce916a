"""WeeWX's archive, with its default schema and daily summaries, fed by its own simulator."""

from itertools import islice

import weewx.manager
from weewx.drivers.simulator import Simulator
from weewx.schemas import wview_extended


class Archive:
    def __init__(self, folder):
        database = {
            "driver": "weedb.sqlite",
            "SQLITE_ROOT": str(folder),
            "database_name": "weewx.sdb",
        }
        self._manager = weewx.manager.DaySummaryManager.open_with_create(
            database, schema=wview_extended.schema
        )
        simulator = Simulator(mode="generator", loop_interval=300, start_time=1_780_000_200)
        self._packets = simulator.genLoopPackets()

    def records(self, count):
        return [packet | {"interval": 5} for packet in islice(self._packets, count)]

    def add(self, record_or_records):
        self._manager.addRecord(record_or_records, log_success=False)

    def close(self):
        self._manager.close()

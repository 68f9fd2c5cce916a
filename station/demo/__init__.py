"""Published seasons, replayed through the simulators, the real drivers and the real writer."""

from station.demo.script import Script
from station.demo.taku import Taku
from station.demo.yehring import Yehring

SEASONS: dict[str, type[Script]] = {"yehring-1990": Yehring, "taku-2000": Taku}

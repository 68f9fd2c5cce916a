"""Fault finding: `picket doctor` checks a station, and `picket listen` tests one device."""

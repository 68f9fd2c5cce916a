"""Finding faults: `picket doctor` checks a station, and `picket listen` tries one device."""

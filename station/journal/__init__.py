"""The immutable records that everything else is derived from, at the station and the office."""

"""Stand-ins for the wires: in memory for replays, and pseudo-terminals and mock pins live."""

"""The estimators. Each takes plain values, does no I/O, and gives its uncertainty and warnings."""

"""Long trials of a station. Run them with `make soak`."""

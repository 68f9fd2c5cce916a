"""Benchmarks, each compared with a peer measured in the same run. Run them with `make bench`."""

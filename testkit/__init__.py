"""Code shared by the tests, benchmarks and soaks, so that none of them imports another."""

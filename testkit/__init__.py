"""What the tests, benchmarks and soaks share, so that none of them imports another."""

"""Short, seeded runs of the soaks, which `make test` and `make test-all` include."""

"""The targets that `soak.parsers` fuzzes, and their seed inputs."""

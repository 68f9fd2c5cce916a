"""`station.toml`: the keys that it may have, how it is read, and the template for a new one."""

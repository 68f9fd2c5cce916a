"""`station.toml`: what it may say, reading it, and writing a new one."""

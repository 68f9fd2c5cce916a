"""What `soak.parsers` and `soak.api` feed, and with what."""

"""Makes backups, and recovers records from them and from a damaged database."""

"""The office's database, in SQLite or PostgreSQL."""

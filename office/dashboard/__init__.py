"""What managers read: every station each morning, one station's season, and a week."""

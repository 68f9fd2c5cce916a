"""What the tablet screens need beyond tallies: the plan, the work so far, and a day's review."""

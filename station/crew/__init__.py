"""The data behind the tablet screens: the plan, the work so far, and each day's review."""

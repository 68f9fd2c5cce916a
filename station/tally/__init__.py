"""From the journal to counts. The station and the office both run this code."""

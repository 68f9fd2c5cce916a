"""What needs a person: noticing it, and journaling when it began and ended."""

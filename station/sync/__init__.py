"""Sends the journal to the office, over a link or in a file, and fetches it back."""

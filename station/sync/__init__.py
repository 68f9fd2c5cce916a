"""Getting the journal to the office, over a link or in a file, and back again."""

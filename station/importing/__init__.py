"""Turning a file of counts, samples or readings into records. Anything ambiguous is refused."""

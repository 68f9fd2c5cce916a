"""From a file of counts, samples or readings to records, refusing whatever is ambiguous."""

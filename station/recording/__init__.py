"""Gets records from the drivers and the crew into the journal, through the one writer."""

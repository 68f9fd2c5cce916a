"""The way into the journal: from drivers and from the crew, through the one writer."""

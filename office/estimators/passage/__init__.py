"""How many fish passed a site, from counts that are incomplete."""

"""The station's API and tablet page, and the HTTP helpers that the office also uses."""

"""Ages and tag codes, which the labs return weeks after the fish."""

"""Ages and tag codes, which the labs report weeks after the fish were sampled."""

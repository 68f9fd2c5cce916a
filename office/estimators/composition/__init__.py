"""Age, sex, length and marks in a sample, and how large a sample to take."""

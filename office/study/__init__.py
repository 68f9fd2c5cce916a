"""Runs a study: from its TOML file and the stations' counts to the season's report."""

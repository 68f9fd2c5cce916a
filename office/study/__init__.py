"""From a study's file and the stations' counts to the season's report."""

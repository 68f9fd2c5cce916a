"""From the tables that people bring to the plain values that the estimators take."""

"""Reading users' tables into the plain values that the estimators take."""

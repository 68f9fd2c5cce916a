"""Results, intervals and input checks that the estimators share."""

"""What the estimators share: results, intervals and checks of their input."""

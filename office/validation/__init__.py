"""Evidence for the estimators: our figures beside published ones, and simulations."""

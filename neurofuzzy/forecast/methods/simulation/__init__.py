"""`model=simulation`: the target from the calendar and the covariates alone, at any horizon."""

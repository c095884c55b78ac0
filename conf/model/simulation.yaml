# For months and years ahead: from the calendar and covariates alone, with no lags of the target.
regressor:
  _target_: neurofuzzy.Simulation
  half_lives: null  # of the covariates' weighted means, in steps; 2 to 486 when null
  trend: null       # true or false; validation decides when null
  years: null       # the latest years to learn from; when null, 5 for steps under a day, else all

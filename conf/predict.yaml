run: null  # a run folder of fit, or its model file
format: csv  # or json
data:
  path: null
  sheet: null

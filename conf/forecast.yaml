defaults:
  - data: default
  - _self_

run: null  # a run folder, or a model file
# Each of these is the run's own when null.
interval: null
quantiles: null
thresholds: null
clean: null  # false takes the newer rows as they are
outlook: null  # prints the outlook instead of the steps

issued: null  # the day of issue, or today
archive: null  # a SQLite file that keeps what was issued
overwrite: false  # true replaces another forecast from the same origin in it
format: csv  # or json

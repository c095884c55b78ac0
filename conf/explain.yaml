defaults:
  - data: default
  - _self_

run: null  # a run folder, or a model file
clean: null  # false takes the newer rows as they are
issued: null  # with issue_time, the day of issue, or today
format: csv  # or json

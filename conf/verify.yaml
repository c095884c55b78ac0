defaults:
  - data: default
  - _self_

run: null  # a run folder, or a model file
archive: null  # the file that forecast archive=FILE wrote
issued: null  # a day, or today, on which every series should have been forecast
out: null  # a new folder under runs/ when null
overwrite: false

defaults:
  - data: default
  - _self_

run: null  # a run folder, or a model file
archive: null  # the file that forecast archive=FILE wrote
out: null  # a new folder under runs/ when null
overwrite: false

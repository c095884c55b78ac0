# The settings are those of the run, unless they are given again.
defaults:
  - train
  - _self_

run: null  # the folder of the run to train again

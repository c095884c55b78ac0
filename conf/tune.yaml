defaults:
  - experiment
  - model: anfis
  - split: default
  - _self_

trials: 30
folds: 3
metric: rmse
space: {}  # by setting of the model, a list or {low, high, log}; the preset's own when empty
resume: false
kind: null  # series or table; detected when null
task: null  # for a plain table, with split and data.inputs

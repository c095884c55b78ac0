data:
  path: flow.csv
  target: null
  time: null
  freq: null
  sheet: null
  id: null
  past: []
  future: []
  static: []
  total: null
  holidays: null
  bounds: null
  spi: null
backtest:
  test: 0.2
  stride: null
  refit: null
trainer:
  accelerator: cpu
  devices: 1
horizon: 2
interval: 0.9
quantiles: null
thresholds: null
outlook: null
issue_time: null
gap: 0
scenarios: null
clean: true
seed: 0
jobs: 1
out: rules
overwrite: false
model:
  regressor:
    _target_: neurofuzzy.FuzzyRules
    epochs: 1
cluster: null
resume: false
checkpoint_seconds: 60

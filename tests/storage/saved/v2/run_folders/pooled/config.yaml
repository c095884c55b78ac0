data:
  path: stations.csv
  target: flow
  time: null
  freq: null
  sheet: null
  id: station
  past: []
  future: []
  static: []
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
horizon: 1
interval: 0.9
quantiles: null
thresholds: null
outlook: null
issue_time: null
gap: 0
scenarios: null
seed: 0
jobs: 1
out: pooled
overwrite: false
model:
  regressor:
    _target_: neurofuzzy.forecast.pooled.method.Pooled
    hidden: 2
    n_rules: 2
    n_premises: 2
    epochs: 2
cluster: null
resume: false
checkpoint_seconds: 60

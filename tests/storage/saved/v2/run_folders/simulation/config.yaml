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
seed: 0
jobs: 1
out: simulation
overwrite: false
model:
  regressor:
    _target_: neurofuzzy.forecast.simulation.method.Simulation
    half_lives: null
    trend: null
    years: null
cluster: null
resume: false
checkpoint_seconds: 60

# What train, compare and audit share.
defaults:
  - data: default
  - backtest: default
  - trainer: cpu
  - _self_

horizon: 1
interval: 0.9
quantiles: null   # levels such as [0.1,0.5,0.9], or a count
thresholds: null  # values whose probability of being passed is wanted, or a file of named ones
outlook: null     # among sum, mean, max and min over the horizon
issue_time: null  # the local time of the newest known row at each daily origin
gap: 0            # steps skipped before the horizon
scenarios: null   # history, where the future covariates are not known
clean: true       # false takes every value as it is
seed: 0
jobs: 1
out: null  # a new folder under runs/ when null
overwrite: false

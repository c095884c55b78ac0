# One deep ANFIS for all the series of data.id, or for a single long one.
regressor:
  _target_: neurofuzzy.Pooled

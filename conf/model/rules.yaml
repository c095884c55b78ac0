# A few fuzzy rules on named inputs, for one series or for all those of data.id. It writes rules.txt.
regressor:
  _target_: neurofuzzy.FuzzyRules

n_rules: [null, 2, 3, 4, 6, 8, 12]
order: [0, 1]

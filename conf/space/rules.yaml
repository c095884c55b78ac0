regressor.n_rules: [4, 8, 12]
regressor.n_terms: [3, 5, 8]
regressor.n_shared_terms: [12, 24]
regressor.learning_rate: {low: 0.004, high: 0.03, log: true}

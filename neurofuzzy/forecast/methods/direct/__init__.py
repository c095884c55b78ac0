"""A regressor on a design matrix, with an output for each step ahead."""

"""Reading a fitted model: the parts of a forecast, and AR coefficients."""

"""From out-of-fold errors to a distribution around each forecast."""

"""The ways of making point forecasts. `base.Method` is what they have in common."""

"""Outliers, level shifts, gaps and covariate ranges."""

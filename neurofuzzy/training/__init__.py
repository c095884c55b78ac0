"""Fitting torch modules: what each kind learns by, and what runs the fit."""

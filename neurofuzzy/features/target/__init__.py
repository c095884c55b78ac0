"""Transforms of the target, and their inverses."""

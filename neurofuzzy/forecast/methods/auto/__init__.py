"""The default model: a weighted average of candidates."""

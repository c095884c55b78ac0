"""Finding a few rules: their conditions, and the terms of their equations."""

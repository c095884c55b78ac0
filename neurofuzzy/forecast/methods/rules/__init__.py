"""A few fuzzy rules on named inputs."""

"""Steps that select or transform a table of lagged inputs."""

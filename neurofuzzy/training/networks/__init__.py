"""Mini-batch learners and their losses."""

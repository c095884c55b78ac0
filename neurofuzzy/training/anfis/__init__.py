"""The solves and learners of an ANFIS."""

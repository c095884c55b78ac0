"""Running a learner: Lightning, devices, processes and threads."""

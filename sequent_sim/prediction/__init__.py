"""Times and speed-ups of any problem, for any numbers of processors."""

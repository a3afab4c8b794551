"""The report's experiment, run again and set beside the published tables."""

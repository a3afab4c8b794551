"""What both methods need of the second stage: its LPs at a point x, and their feasibility cuts."""

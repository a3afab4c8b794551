"""What each choice of 1989 bought: change it, really run the change, and price it."""

"""The method of the 1989 report: Algorithm 3.1, the trace of its work, and the recipe of its problems."""

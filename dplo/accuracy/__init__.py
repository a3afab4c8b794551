"""What makes a verdict trustworthy. `dplo.simplex` knows nothing of it.

Every answer must pass the `certificate` check. One that does not is sharpened by iterative `refinement`. An LP that is
only just infeasible gets a feasibility `relaxation`, and `verdicts` puts these together, with one fall-back.
"""

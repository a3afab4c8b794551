"""What makes a verdict trustworthy. `dplo.simplex` knows nothing of it.

Every answer must pass the `certificate` check. One that does not is sharpened by iterative `refinement`, which gives an
LP that is only just infeasible a feasibility `relaxation`. `verdicts` puts these together, with one fall-back.
"""

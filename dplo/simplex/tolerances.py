"""The tolerances of the pivoting, in scaled units. They only steer: `dplo.accuracy` judges the answers."""

ZERO = 1e-9  # a smaller violation, reduced cost or pivot counts as none
SMALL_PIVOT = 1e-6  # one that may be nothing but rounding error
AGREEMENT = 1e-7  # between a pivot as computed from its row and from its column
STEADY = 0.01  # a longer step is not worth a pivot this much smaller than one that it passes
PERTURBATION = 1e-6  # of bounds or costs, against stalling: well above ZERO, and well below the scaled data
LEAST_WEIGHT = 1e-4  # of dual steepest edge, whose recurrence can cancel to nothing
FREE_BOX = 1000.0  # the bounds of a free variable in dual phase 1, which draw it into the basis first

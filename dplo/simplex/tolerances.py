"""The tolerances of the pivoting, in scaled units. They only steer: `dplo.accuracy` judges the answers."""

ZERO = 1e-9  # a smaller violation, reduced cost or pivot counts as none
DUAL_NOISE = 1e-14  # so does a reduced cost this much smaller than the largest dual
SMALL_VALUES = 1e-3  # if all values are smaller, the tolerance of feasibility shrinks with them
SCORE_TIE = 1e-9  # scores this close are equal, so that the last bits of a BLAS routine never decide a pivot
RATIO_TIE = 1e-11  # and so are ratios this close
SMALL_PIVOT = 1e-6  # a pivot that may be nothing but rounding error
AGREEMENT = 1e-7  # between a pivot as computed from its row and from its column
STEADY = 0.01  # a longer step is not worth a pivot this much smaller than one that it passes
PERTURBATION = 1e-6  # of bounds or costs, against stalling: well above ZERO, and well below the scaled data
LEAST_WEIGHT = 1e-4  # of dual steepest edge, whose recurrence can cancel to nothing
FREE_BOX = 1000.0  # the bounds of a free variable in dual phase 1, which draw it into the basis first
DRIFT = 1e-12  # the error estimate, for each row, at which updated factors are formed again,
DRIFT_GROWTH = 100  # provided that it has grown this much since they were fresh

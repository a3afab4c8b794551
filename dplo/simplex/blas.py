"""A few routines straight from BLAS. On small arrays they take a fraction of NumPy's time."""

from scipy.linalg.blas import dasum, dgemm, dger, idamax

from dplo.foundation.arguments import Floats

SMALL = 4096  # entries, up to which dger wakes no threads. dgemm wakes none for one outer product, but starts slowly


def total(vector: Floats) -> float:
    """The sum of the magnitudes. It is finite only if they all are."""
    return dasum(vector) if len(vector) else 0.0


def largest(vector: Floats) -> float:
    """The largest magnitude. It may overlook a NaN."""
    return abs(vector.item(idamax(vector))) if len(vector) else 0.0


def subtract_outer(target: Floats, left: Floats, right: Floats) -> None:
    """`target -= outer(left, right)` in place."""
    if 0 < target.size <= SMALL:
        dger(-1.0, right, left, 1, 1, target.T, 1, 1, 1)
    else:
        dgemm(-1.0, right[:, None], left[None], 1.0, target.T, 0, 0, 1)

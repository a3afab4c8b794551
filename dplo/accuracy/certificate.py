"""The one check that every verdict must pass. It uses the original data, and not the factors.

An optimum is judged by its KKT residuals, infeasibility by a Farkas certificate, and unboundedness by a direction.
Each residual is set against the sum of the magnitudes of its own terms. A verdict that passes is therefore exactly true
of an LP whose every number is within `ACCURACY` of ours, relatively (Oettli and Prager, 1964), in whatever units.

So near an LP can still have quite another optimum. `is_stable` says where that need not be feared, and elsewhere the
caller goes on to iterative refinement.

Vectors lie along the last axis. Any axes before it hold a batch of LPs, and each result has an entry for each LP.
"""

from typing import NamedTuple, Protocol, cast

import numpy as np

from dplo.foundation.arguments import Floats, Mask

ACCURACY = 1e-12  # the backward error that is promised
ROUNDING = 4e-16  # of a sum of doubles, relative to its terms
LAST_PLACES = 4e-15  # what data that was typed in decimals, or rescaled, may be out by
NOISE = 1e-14  # an entry this much smaller than its vector's largest is taken for a zero that rounding has spoilt
STABILITY = 1e-8  # the share of the objective that may hang on the residuals


class Products(Protocol):
    """A matrix, or one for each LP of a batch."""

    def times(self, values: Floats, /) -> Floats: ...

    def transposed_times(self, multipliers: Floats, /) -> Floats: ...


class LPs(Protocol):
    """Minimise costs'z, with Wz = 0 and lower <= z <= upper. W is [A, -I], and z is x and then the row variables."""

    @property
    def matrix(self) -> Products: ...

    @property
    def magnitudes(self) -> Products:
        """|W|."""

    @property
    def costs(self) -> Floats: ...

    @property
    def lower(self) -> Floats: ...

    @property
    def upper(self) -> Floats: ...

    @property
    def units(self) -> Floats:
        """Each variable's scale factor from geometric scaling, by which their sizes can be compared."""

    @property
    def least_entry(self) -> float | Floats:
        """The least magnitude in the matrix, so scaled, that is not zero."""


class Point(NamedTuple):
    """A point within its bounds, its magnitudes, and for each row the most by which it may miss Wz = 0."""

    holds: Mask
    values: Floats
    sizes: Floats
    errors: Floats


class Duals(NamedTuple):
    """The dual half of a certificate. It holds for any bounds that leave the same variables on the same sides."""

    holds: Mask
    reduced_costs: Floats  # of all variables. Those of the row variables are the duals
    hidden_gain: Floats  # the most that a scaled unit of any variable may still gain
    is_sharp: Mask  # whether that is nothing beside even the least cost
    highest: Floats  # for each row, an estimate of the largest dual that a neighbouring basis could give it
    cost_sizes: Floats


class Optimum(NamedTuple):
    """Whether the certificate holds and is stable; the point; and the reduced costs, which end with the duals."""

    holds: Mask
    point: Floats
    reduced_costs: Floats


def check_optimum(
    lps: LPs, values: Floats, duals: Floats, correction: Floats | None = None, accuracy: float = ACCURACY
) -> Optimum:
    """Check that a basic solution is feasible, that the duals prove it optimal, and that its objective is stable."""
    point = check_point(lps, values, accuracy)
    proof = check_duals(lps, point.values, duals, accuracy)
    holds = point.holds & proof.holds & is_stable(lps, point, proof, correction)
    return Optimum(holds, point.values, proof.reduced_costs)


def check_point(lps: LPs, values: Floats, accuracy: float = ACCURACY) -> Point:
    """Move a point within its bounds, and check that Wz = 0."""
    return _check_rows(lps, np.minimum(np.maximum(values, lps.lower), lps.upper), accuracy)


def _check_rows(lps: LPs, values: Floats, accuracy: float) -> Point:
    misses = np.abs(lps.matrix.times(values))
    sizes = np.abs(values)
    terms = lps.magnitudes.times(sizes)
    return Point(_each(misses <= accuracy * terms), values, sizes, misses + ROUNDING * terms)


def check_duals(lps: LPs, values: Floats, duals: Floats, accuracy: float = ACCURACY) -> Duals:
    """Check that no variable could lower the cost by moving. A value of NaN stands for anywhere between the bounds."""
    reduced_costs = lps.costs - lps.matrix.transposed_times(duals)
    cost_sizes = np.abs(lps.costs)
    terms = cost_sizes + lps.magnitudes.transposed_times(np.abs(duals))
    sizes = np.abs(reduced_costs)

    # What a unit move would gain. A variable on the bound that its reduced cost favours can only lose.
    favoured = np.where(reduced_costs < 0.0, lps.upper, lps.lower)
    gains = np.where(favoured == values, -sizes, sizes)
    holds = _each(gains <= accuracy * terms)
    gains += ROUNDING * terms
    reduced_costs[gains > 0.0] = 0.0

    hidden_gain = _largest(gains * lps.units)
    is_sharp = hidden_gain <= STABILITY * _least_nonzero(cost_sizes * lps.units)
    # A pivot divides a reduced cost by an entry of the tableau, which is seldom below the product of two of W's.
    highest = _largest(sizes * lps.units) / lps.least_entry**2
    row_units = lps.units[..., sizes.shape[-1] - duals.shape[-1] :]
    return Duals(holds, reduced_costs, hidden_gain, is_sharp, highest[..., None] / row_units, cost_sizes)


def is_stable(lps: LPs, point: Point, duals: Duals, correction: Floats | None = None, *, is_basic: bool = True) -> Mask:
    """Whether the errors that the checks allow are too small to move the objective. The cheap bound comes first.

    The duals say what a row's error costs, but only while the basis stays feasible. In a degenerate one the error may
    hide a violation, whose removal costs far more. A `correction` is a change in z that removes the exact residuals. It
    shows how large that violation really is, and may also remove it, at the reduced cost of what it moves.
    """
    values = point.values
    cost = abs(_dot(lps.costs, values))
    allowed = STABILITY * cost
    from_costs = ROUNDING * _dot(duals.cost_sizes, point.sizes)
    from_violations = _dot(duals.highest, point.errors)
    stable: Mask = duals.is_sharp & (from_costs + from_violations <= allowed)
    if _all(stable):
        return stable

    n = values.shape[-1] - point.errors.shape[-1]
    sizes = point.sizes / lps.units
    size = _largest(sizes)
    duals_are_stable = duals.is_sharp
    if not _all(duals_are_stable):
        duals_are_stable = duals_are_stable | ((duals.hidden_gain * size < allowed) & _cost_has_a_floor(lps))

    if correction is not None:
        excess = np.maximum((values - lps.upper) + correction, (lps.lower - values) - correction)
        from_violations = _largest(duals.highest * lps.units[..., n:]) * _largest(excess / lps.units)
        from_violations += np.vecdot(np.abs(duals.reduced_costs), np.abs(correction))
    elif is_basic:
        room = np.minimum(values - lps.lower, lps.upper - values) / lps.units
        inside = np.add.reduce(room > STABILITY * size[..., None], axis=-1)
        from_violations = np.where(inside < point.errors.shape[-1], from_violations, 0.0)
    from_rows = np.vecdot(np.abs(duals.reduced_costs[..., n:]), point.errors)
    doubt = from_costs + from_rows + from_violations
    point_is_stable = doubt <= allowed
    if not _all(point_is_stable):
        # A cost whose terms cancel, or are all zero, has no digits to keep. It takes its size from the least cost and
        # bound. One that is merely small may be nothing but a penalty on a rounding error.
        least_bound = _least_nonzero(np.where((values == lps.lower) | (values == lps.upper), sizes, 0.0))
        least_cost = _least_nonzero(duals.cost_sizes * lps.units)
        point_is_stable |= (cost <= from_costs) & (doubt <= STABILITY * least_cost * least_bound)
    return cast(Mask, duals_are_stable & point_is_stable)


def _cost_has_a_floor(lps: LPs) -> Mask:
    """Whether the bounds alone keep the cost from falling for ever. If they do not, the least gain may matter."""
    favoured = np.where(lps.costs > 0.0, lps.lower, lps.upper)
    return _each(np.isfinite(favoured) | (lps.costs == 0.0))


class Farkas(NamedTuple):
    """Whether the multipliers prove the LP infeasible, by how much their inequality fails, and that gap's terms."""

    holds: Mask
    gap: Floats
    terms: Floats


def check_farkas(lps: LPs, multipliers: Floats, accuracy: float = ACCURACY, margin: float = ACCURACY) -> Farkas:
    """Check row multipliers y for which -y'Wz is positive throughout the bounds on z, though it must be zero.

    The gap must exceed `margin` times its terms, or rounding may have made it.
    """
    slopes = -lps.matrix.transposed_times(multipliers)
    slope_terms = lps.magnitudes.transposed_times(np.abs(multipliers))
    bounds = np.where(slopes > 0.0, lps.lower, lps.upper)
    is_unbounded = np.isinf(bounds)
    is_flat = np.abs(slopes) <= np.where(is_unbounded, accuracy, ROUNDING) * slope_terms
    bounds[is_flat | is_unbounded] = 0.0
    gap = np.vecdot(slopes, bounds)
    terms = np.vecdot(slope_terms, np.abs(bounds))
    return Farkas(_each(is_flat | ~is_unbounded) & (gap > margin * terms), gap, terms)


def is_clearly_infeasible(lps: LPs, multipliers: Floats, tolabs: float) -> Mask:
    """Whether the multipliers are a Farkas certificate whose gap no feasibility relaxation by `tolabs` would close."""
    holds, gap, _ = check_farkas(lps, multipliers, margin=max(tolabs, ACCURACY))
    bounds = np.concatenate(np.broadcast_arrays(lps.lower / lps.units, lps.upper / lps.units), axis=-1)
    noise = NOISE * _largest(np.where(np.isinf(bounds), 0.0, np.abs(bounds)))
    row_units = lps.units[..., lps.units.shape[-1] - multipliers.shape[-1] :]
    clearly: Mask = holds & (gap > noise * np.vecdot(np.abs(multipliers), row_units))
    return clearly


def check_direction(lps: LPs, moves: Floats, accuracy: float = ACCURACY, margin: float = ACCURACY) -> Point:
    """Check a direction for z that keeps Wz = 0, meets no bound, and lowers the cost by `margin` times its terms."""
    meets_a_bound = np.isfinite(np.where(moves > 0.0, lps.upper, lps.lower))
    direction = _check_rows(lps, np.where(meets_a_bound, 0.0, moves), accuracy)
    gains = -np.vecdot(lps.costs, direction.values) > margin * np.vecdot(np.abs(lps.costs), direction.sizes)
    return direction._replace(holds=direction.holds & gains)


def without_noise(vectors: Floats, units: Floats | float = 1.0, noise: float = NOISE) -> Floats:
    """Zero for each entry that is only rounding error beside its vector's largest.

    An equation whose terms are all rounding error cannot pass a check, so this is worth trying on a vector that fails.
    """
    sizes = np.abs(vectors / units)
    return np.where(sizes <= noise * _largest(sizes)[..., None], 0.0, vectors)


# Each of these takes a short way for a single LP, where NumPy's general routines cost more than the arithmetic.


def _dot(left: Floats, right: Floats) -> Floats:
    product: Floats = left.dot(right) if right.ndim == 1 else np.vecdot(left, right)
    return product


def _largest(sizes: Floats) -> Floats:
    """The largest of each vector, or zero if none is positive."""
    if sizes.ndim == 1 and len(sizes):
        return cast(Floats, max(sizes[sizes.argmax()], np.float64(0.0)))
    return np.asarray(sizes.max(axis=-1, initial=0.0))


def _least_nonzero(sizes: Floats) -> Floats:
    """The least of each vector, or a huge number if all are zero."""
    if sizes.ndim == 1 and len(nonzeros := sizes[sizes.nonzero()]):
        return cast(Floats, nonzeros[nonzeros.argmin()])
    return np.asarray(sizes.min(axis=-1, where=sizes > 0.0, initial=1e150))


def _all(mask: Mask) -> bool:
    return bool(mask) if mask.ndim == 0 else int(np.count_nonzero(mask)) == mask.size


def _each(mask: Mask) -> Mask:
    """Whether a condition holds throughout, for each LP."""
    if mask.ndim > 1:
        return np.asarray(mask.all(axis=-1))
    return cast(Mask, np.True_ if np.count_nonzero(mask) == mask.size else np.False_)

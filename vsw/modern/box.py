"""The trust region: a box about the best point, and the rules that resize it, after Linderoth and Wright (2003)."""

import math

import numpy as np

from dplo.foundation.arguments import Floats

# A step is judged by the part of its promised gain that it really made.
EXACT_STEP = 0.99  # the cuts were right all the way, so the box can grow faster
GOOD_STEP = 0.5
TERRIBLE_STEP = -3.0  # it lost three times what it promised to gain
SETBACKS = 3  # losses in a row, after which the box shrinks
SETBACKS_UNBOXED = 2  # and after which an infinite box closes in
GROWTH = 2.0
FAST_GROWTH = 4.0
SHRINKING = 2.0  # that paper allows 4. With many groups the cuts mend most of a loss, and the box must then grow back
AT_THE_EDGE = 0.99  # of the radius. A shorter step was not held back by the box


class Box:
    """The points within `radius` times `scales` of the `centre`, in every column. It starts infinite."""

    def __init__(self, centre: Floats, scales: Floats, may_shrink: bool) -> None:
        self.centre = centre
        self.scales = scales
        self.may_shrink = may_shrink
        self.radius = math.inf
        self.setbacks = 0

    @property
    def is_finite(self) -> bool:
        return self.radius < math.inf

    def length(self, vector: Floats) -> float:
        return float(np.abs(vector / self.scales).max(initial=0.0))

    def close_in(self, fraction: float = 1.0) -> None:
        """Make the radius this part of the centre's own size, or of an ordinary size if the centre is the origin."""
        self.radius = fraction * (self.length(self.centre) or 1.0)

    def half_widths(self) -> Floats:
        """The box's own or, while it is infinite, the distances that a step may be expected to cover."""
        return self.scales * (self.radius if self.is_finite else max(self.length(self.centre), 1.0))

    def within(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """These bounds, tightened to the box."""
        reach = self.radius * self.scales
        return np.maximum(lower, self.centre - reach), np.minimum(upper, self.centre + reach)

    def resize(self, x: Floats, kept: float) -> None:
        """Judge the step from the centre to x, which made the part `kept` of the gain that the cuts promised."""
        distance = self.length(x - self.centre)
        if kept > 0 or not self.may_shrink:
            self.setbacks = 0
            went_well = kept > GOOD_STEP or not self.may_shrink
            if went_well and distance > AT_THE_EDGE * self.radius:
                self.radius *= FAST_GROWTH if kept > EXACT_STEP else GROWTH
            return

        self.setbacks += 1
        was_terrible = kept < TERRIBLE_STEP
        setbacks_keep_coming = self.setbacks >= SETBACKS
        needs_a_box = not self.is_finite and self.setbacks >= SETBACKS_UNBOXED
        if (was_terrible or setbacks_keep_coming or needs_a_box) and distance > 0:
            self.radius = min(self.radius, distance) / SHRINKING
            self.setbacks = 0

"""Schrage's portable random numbers (ACM TOMS 5(2), 1979), which the report used."""

MULTIPLIER = 16807
MODULUS = 2**31 - 1
TO_UNIT_INTERVAL = 4.656612875e-10  # 1 / MODULUS, to the digits that Schrage gives


class Schrage:
    """The multiplicative generator x <- 16807 x mod (2^31 - 1). Exact integers make it the same on every platform."""

    def __init__(self, seed: int) -> None:
        self.state = seed

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        self.state = MULTIPLIER * self.state % MODULUS
        return low + (high - low) * (self.state * TO_UNIT_INTERVAL)

    def below(self, count: int) -> int:
        return int(self.uniform() * count)

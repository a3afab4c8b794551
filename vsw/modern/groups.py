"""How many groups to cut the scenarios into: as many as the master can take in a part of the time of a call.

More groups mean fewer iterations, and a dearer master. Both sides are reckoned from counts and never from the clock, so
the same input gives the same run. The prices are rough, and in microseconds only so that they can be compared.
"""

from dplo import LP, Work
from vsw.lshaped import Evaluation
from vsw.model.problem import Problem

MOST_GROUPS = 2000  # more seldom save an iteration
MOST_COEFFICIENTS = 1_000_000  # in the cuts of one call
MASTER_SHARE = 0.8  # of the price of a call
LEAST_ALLOWANCE = 3000.0  # about what any iteration costs, however little it solves
SINGLE_CUT_CALLS = 5  # most problems whose scenarios share bases end within these, and groups would only slow them
IMPATIENCE = 2000.0  # what each later call adds to the master's allowance, for a long run shows that groups are wanted
REGROUPING_GAIN = 8  # new groups lose the cuts so far, so there must be this many times more of them

BUNCHED_LP = 0.5
RECOURSE_LP = 25.0  # to open and check one that is not bunched
RECOURSE_LP_LINE = 0.2  # and for each of its rows and columns
RECOURSE_PIVOT = 3.0
RECOURSE_PIVOT_LINE = 0.04
MASTER_PIVOT = 120.0
MASTER_NONZERO = 0.01  # in each pivot, for each coefficient of a group's cuts
SIFTING_SET_UP = 5000.0
SIFTING_GROUP = 12.0
SIFTING_COEFFICIENT = 0.5
SIFTING_PRODUCT = 0.005  # for each pair of coefficients of a group's cuts
MOST_SIFTED_LINES = 500  # rows and columns of a first stage. A larger one is too dear to solve afresh each time


def sifting_pays(first: LP, groups: int) -> bool:
    """Whether sifting is cheaper than restarting the whole master."""
    return sum(first.shape) <= MOST_SIFTED_LINES and _sifting_price(first, groups) < _restart_price(first, groups)


def price_of(work: Work, second: LP) -> float:
    """Of some recourse LPs."""
    lines = sum(second.shape)
    opening = (work.solves - work.bunched) * (RECOURSE_LP + RECOURSE_LP_LINE * lines)
    pivoting = work.pivots * (RECOURSE_PIVOT + RECOURSE_PIVOT_LINE * lines)
    return work.bunched * BUNCHED_LP + opening + pivoting


class Grouping:
    """The number of groups for the next call. It never falls, and a number that was `given` never changes."""

    def __init__(self, problem: Problem, given: int | None) -> None:
        self.first = problem.first
        self.second = problem.second
        room = MOST_COEFFICIENTS // max(len(self.first.c), 1)
        self.most = max(1, min(problem.scenarios.distribution.enumerable(), MOST_GROUPS, room))
        self.is_fixed = given is not None
        self.groups = min(given or 1, self.most)
        self.calls = 0
        self.price = 0.0  # of the last call

    def expect(self, price: float, earlier_calls: int) -> None:
        """Begin with what suits calls of this price, after so many on a sample."""
        self.calls = earlier_calls
        if not self.is_fixed:
            self.groups = self._affordable(price)

    def suggest(self, groups: int) -> None:
        if not self.is_fixed:
            self.groups = min(max(groups, 1), self.most)

    def count(self, evaluation: Evaluation) -> None:
        """Take note of a call. One that ended in feasibility cuts was cut short, and says nothing."""
        if evaluation.feasibility_cuts:
            return
        work = evaluation.work
        self.calls += 1
        self.price = price_of(work, self.second)
        shares_bases = 2 * work.bunched > work.solves
        if self.is_fixed or (shares_bases and self.calls < SINGLE_CUT_CALLS):
            return
        affordable = self._affordable(self.price)
        if affordable >= REGROUPING_GAIN * self.groups or self.groups == 1:
            self.groups = affordable

    def _affordable(self, price: float) -> int:
        allowance = max(MASTER_SHARE * price, LEAST_ALLOWANCE)
        allowance += IMPATIENCE * max(self.calls + 1 - SINGLE_CUT_CALLS, 0)
        groups = self.most
        while groups > 1 and _master_price(self.first, groups) > allowance:
            groups //= 2
        return groups


def _master_price(first: LP, groups: int) -> float:
    return _sifting_price(first, groups) if sifting_pays(first, groups) else _restart_price(first, groups)


def _restart_price(first: LP, groups: int) -> float:
    """Each group's new cut takes a pivot or so."""
    return groups * (MASTER_PIVOT + MASTER_NONZERO * groups * len(first.c))


def _sifting_price(first: LP, groups: int) -> float:
    """The small LP takes a pivot or so for each row and column of the first stage."""
    n1 = len(first.c)
    each_group = SIFTING_GROUP + SIFTING_COEFFICIENT * n1 + SIFTING_PRODUCT * n1**2
    return SIFTING_SET_UP + MASTER_PIVOT * sum(first.shape) + groups * each_group

"""The search tree: which node comes next, and on which column it is split."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from dplo import LP
from dplo.foundation.arguments import Floats
from vsw.modern.integers.node_lp import WHOLE, NodeOptimum, fractions

DOWN, UP = 0, 1
PLUNGE = 0.1  # of the gap. A child whose bound is this near to the least comes next, since its LP restarts cheaply
DIVE_SPACING = 2  # each dive to a plan waits until the tree has grown by this factor


@dataclass(order=True, frozen=True)
class Node:
    """Bounds on x, within which nothing costs less than `bound`.

    If it was split off at a fraction, `branch` has the direction, the column and the distance that x must move.
    """

    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    branch: tuple[int, int, float] | None = field(default=None, compare=False)


class Tree:
    """It takes the node with the least bound, and branches by pseudocosts (Bénichou and others, 1971)."""

    def __init__(self, first: LP, bound: float) -> None:
        self.first = first
        lower = np.where(first.integer, np.ceil(first.lower), first.lower)
        upper = np.where(first.integer, np.floor(first.upper), first.upper)
        self.waiting: list[Node] = []  # a heap
        self.current: Node | None = Node(bound, lower, upper) if np.all(lower <= upper) else None
        self.visited = 0
        self.next_dive = 0
        self.rises = np.zeros((2, len(lower)))  # of the bound, for each unit that a column was moved down and up
        self.trials = np.zeros((2, len(lower)))

    @property
    def lower_bound(self) -> float:
        """On the points that are still in the tree."""
        least = self.waiting[0].bound if self.waiting else math.inf
        return min(least, self.current.bound) if self.current else least

    def next_node(self) -> Node | None:
        """It stays in the tree until it is pruned or split."""
        if self.current is None and self.waiting:
            self.current = heapq.heappop(self.waiting)
        self.visited += 1
        return self.current

    def note_rise(self, node: Node, bound: float) -> None:
        """Learn what the branch that made this node was worth."""
        if node.branch and math.isfinite(bound - node.bound):
            direction, column, distance = node.branch
            self.rises[direction, column] += max(bound - node.bound, 0.0) / distance
            self.trials[direction, column] += 1

    def prune(self) -> None:
        self.current = None

    def end_dive(self) -> None:
        self.next_dive = DIVE_SPACING * self.visited

    def split(self, node: Node, optimum: NodeOptimum, cutoff: float) -> None:
        """Replace a node by two children. One whose integer columns are all fixed has none."""
        self.current = None
        is_open = self.first.integer & (node.lower < node.upper)
        if not is_open.any():
            return
        x = optimum.x
        below = np.minimum(np.floor(x), node.upper - 1)
        distances = np.array([x - below, below + 1 - x])
        rises = self._pseudocosts() * distances
        fraction = fractions(self.first, x)
        if fraction.max() > WHOLE:
            column = int(np.where(fraction > WHOLE, rises[DOWN] * rises[UP], -1.0).argmax())
        else:  # beside a big M, the least fraction may be all that keeps the bound down
            column = int(np.where(is_open, fraction, -1.0).argmax())

        bound = max(node.bound, optimum.bound)
        lower, upper = self._fixed_by_reduced_costs(node, optimum, cutoff)
        children = []
        for direction in np.argsort(rises[:, column], kind="stable").tolist():
            child_lower = lower.copy()
            child_upper = upper.copy()
            if direction == DOWN:
                child_upper[column] = min(below[column], upper[column])
            else:
                child_lower[column] = max(below[column] + 1, lower[column])
            branch = (direction, column, distances[direction, column]) if fraction[column] > WHOLE else None
            if child_lower[column] <= child_upper[column]:
                children.append(Node(bound, child_lower, child_upper, branch))

        least = self.lower_bound
        if children and (
            self.visited >= self.next_dive or bound <= least or bound - least <= PLUNGE * (cutoff - least)
        ):
            self.current = children.pop(0)
        for child in children:
            heapq.heappush(self.waiting, child)

    def _pseudocosts(self) -> Floats:
        """The mean rise for each unit of a move. Each column begins with the mean of all, as if from one trial."""
        mean = self.rises.sum() / max(self.trials.sum(), 1) or 1.0
        pseudocosts: Floats = (self.rises + mean) / (self.trials + 1)
        return pseudocosts

    def _fixed_by_reduced_costs(self, node: Node, optimum: NodeOptimum, cutoff: float) -> tuple[Floats, Floats]:
        """The node's bounds, without the values whose reduced cost alone would carry the bound past the cutoff."""
        prices = np.where(self.first.integer, optimum.reduced_costs, 0.0)
        with np.errstate(divide="ignore", over="ignore"):
            reach = np.floor((cutoff - optimum.bound) / np.abs(prices) + WHOLE)
        at_lower = (prices > 0) & (optimum.x == node.lower)
        at_upper = (prices < 0) & (optimum.x == node.upper)
        lower = np.where(at_upper, np.maximum(node.lower, optimum.x - reach), node.lower)
        upper = np.where(at_lower, np.minimum(node.upper, optimum.x + reach), node.upper)
        return lower, upper

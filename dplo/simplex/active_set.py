"""Factors for an LP with many more rows than columns, such as a master problem that is full of cuts."""

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.simplex.blas import subtract_outer
from dplo.simplex.matrix import Matrix


class ActiveSet:
    """The n nonbasic variables fix x. `edges[k]` is the change in x as the k-th of them rises by one.

    That n by n array is all that is kept, since the row variables follow from x by a product with A.
    """

    most_updates = 2000

    def __init__(self, matrix: Matrix, basic: Indices, nonbasic: Indices, edges: Floats) -> None:
        self.matrix = matrix
        self.m, self.n = matrix.A.shape
        self.basic = basic.copy()
        self.nonbasic = nonbasic
        self.edges = edges
        self.updates = 0

    def solve(self, b: Floats) -> Floats:
        """The basic part of the z that has Wz = b, and is zero elsewhere."""
        z = np.zeros((self.n + self.m, *b.shape[1:]))
        z[self.n :] = b
        z[: self.n] = self.edges.T.dot(z[self.nonbasic])
        z[self.n :] = self.matrix.times(z)
        return z[self.basic]

    def solve_transposed(self, b: Floats) -> Floats:
        n = self.n
        costs = np.zeros(n + self.m)
        costs[self.basic] = b
        costs_of_x = costs[:n] + self.matrix.transposed_times(costs[n:])[:n]
        duals = -costs
        duals[self.nonbasic] = self.edges.dot(costs_of_x)
        return duals[n:]

    def row(self, position: int) -> Floats:
        variable = self.basic.item(position)
        row = np.zeros(self.n + self.m)
        row[variable] = -1.0
        row[self.nonbasic] = self._rates(variable)
        return row[self.n :]

    def rows(self, positions: Indices) -> Floats:
        return np.array([self.row(position) for position in positions])

    def _rates(self, variable: int) -> Floats:
        """How fast a variable moves along each edge."""
        if variable < self.n:
            return self.edges[:, variable].copy()
        rates: Floats = self.edges.dot(self.matrix.row(variable - self.n))
        return rates

    def exchange(self, position: int, entering: int, column: Floats) -> None:
        leaving = self.basic.item(position)
        slot = (self.nonbasic == entering).argmax()
        rates = self._rates(leaving)
        edge = self.edges[slot] / rates[slot]
        subtract_outer(self.edges, rates, edge)
        self.edges[slot] = edge
        if leaving < self.n:  # exactly, no other edge moves a nonbasic column
            self.edges[:, leaving] = 0.0
            self.edges[slot, leaving] = 1.0
        self.nonbasic[slot] = leaving
        self.basic[position] = entering
        self.updates += 1

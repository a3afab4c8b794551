"""A generator to the recipe of GENSLP (Kall and Keller, 1985), whose own code and order of draws are lost."""

import math
from decimal import MIN_EMIN, Context, Decimal, localcontext
from typing import Any, TypeAlias

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Floats
from vsw.model.distribution import Distribution, Tabulated
from vsw.model.entries import RandomEntries
from vsw.model.problem import Problem
from vsw.model.scenarios import Scenarios
from vsw.report1989.generator.recipe import MODULUS, Inputs, Range, Recipe

Cell: TypeAlias = tuple[int, int]

MAX_DRAWS_OF_M = 20  # a random matrix is all but never singular, unless its range is a single number
MULTIPLIER = 16807
TO_UNIT_INTERVAL = 4.656612875e-10  # 1 / MODULUS, to the digits that Schrage gives
DECIMALS = Context(prec=50, Emin=MIN_EMIN)  # for probabilities that are the same everywhere, and never underflow


class Schrage:
    """The report's random numbers: x <- 16807 x mod (2^31 - 1), from Schrage (ACM TOMS 5(2), 1979)."""

    def __init__(self, seed: int) -> None:
        self.state = seed

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        self.state = MULTIPLIER * self.state % MODULUS
        return low + (high - low) * (self.state * TO_UNIT_INTERVAL)

    def below(self, count: int) -> int:
        return int(self.uniform() * count)


class GeneratedProblem(Problem):
    """A problem that `generate` made, and that remembers how.

    Parameters
    ----------
    c, A, b, q, M, scenarios, h, T, integer
        As for `Problem`. To make one, call `generate`.

    Attributes
    ----------
    inputs : dict
        The arguments of `generate`, so that `generate(**inputs)` makes the problem again.
    recipe : Recipe
        Every input, with those that were left to their defaults.
    densities : dict
        The densities achieved for "A", "M" and "T".
    """

    inputs: Inputs
    recipe: Recipe
    densities: dict[str, float]

    def provenance(self) -> str:
        """One line that says how the problem was made."""
        recipe = self.recipe
        purpose = f" for part ({self.inputs['part']})" if "part" in self.inputs else ""
        achieved = ", ".join(f"{name} {density:.1%}" for name, density in self.densities.items())
        return (
            f"generated{purpose} from seed {recipe.seed} (instance {recipe.instance}), {recipe.distribution} "
            f"on the grid r = {recipe.r}; densities achieved: {achieved}"
        )

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]};\n {self.provenance()}>"


def generate(
    size: str = "i", scenarios: int | None = None, part: str | None = None, **changes: Any
) -> GeneratedProblem:
    """A random problem made to the recipe of the report's section 4. The same inputs always give the same problem.

    Its first stage is feasible and bounded, and every recourse LP has an optimum: the report's assumptions A1 to A3.

    Parameters
    ----------
    size : {"i", "ii", "iii", "iv"}
        The dimensions and the seed, from the report's Table 4.1.
    scenarios : int, optional
        The number of scenarios, K. The default is 100.
    part : {"a", "b", "c", "d"}, optional
        The part of the report's experiment. By default the problem is one of part (a), as are those of (d). Part (b)
        has a sparser A, and (c) the Poisson distribution.
    **changes
        `kappa`, the number of random factors, or any field of `Recipe`. These override the size and the part.

    Returns
    -------
    GeneratedProblem

    Examples
    --------
    >>> problem = vsw.generate("ii", 1000, part="b", instance=2)
    >>> problem.recipe.r, problem.recipe.density_A
    ((10, 10, 10), 0.025)
    """
    recipe = Recipe.preset(size, scenarios, part, **changes)
    random = Schrage(recipe.seed)
    for _ in range(recipe.instance):  # one stream gives a seed's problems in turn
        A, b = _first_stage(random, recipe)
        c = _vector(random, recipe.n1, recipe.range_c)
        M = _complete_recourse(random, recipe)
        q = _vector(random, recipe.n2, recipe.range_q)
        h, T = _random_data(random, recipe)

    problem = GeneratedProblem(c, A, b, q, M, _scenarios(h, T, recipe))
    problem.recipe = recipe
    problem.inputs = {"size": size, "scenarios": scenarios, **changes}
    if part is not None:
        problem.inputs["part"] = part
    problem.densities = {name: float(np.mean(values != 0)) for name, values in (("A", A), ("M", M), ("T", T))}
    return problem


def _first_stage(random: Schrage, recipe: Recipe) -> tuple[Floats, Floats]:
    """A1: a positive entry in every column bounds x, and b = A x0 makes it feasible."""
    m1, n1 = recipe.m1, recipe.n1
    cells = _one_in_each_column(random, m1, n1)
    cells = _scatter(random, cells, round(recipe.density_A * m1 * n1), m1, range(n1))
    A = _matrix(random, (m1, n1), cells, recipe.range_A)
    x0 = _vector(random, n1, recipe.range_x)
    return A, _product(A, x0)


def _complete_recourse(random: Schrage, recipe: Recipe) -> Floats:
    """A2: the first m2 columns are independent, and the last is minus a positive combination of them."""
    m2, n2 = recipe.m2, recipe.n2
    nonzeros = round(recipe.density_M * m2 * n2) - m2  # the last column is full
    weight = 1 / m2 if recipe.negative_column == "mean" else 1.0
    required = _one_in_each_column(random, m2, n2 - 1)
    for _ in range(MAX_DRAWS_OF_M):
        cells = required
        if recipe.construction_M == "diagonal":  # fill the columns beside the square before the square itself
            room = m2 + m2 * (n2 - 1 - m2)
            cells = _scatter(random, cells, min(nonzeros, room), m2, range(m2, n2 - 1))
        cells = _scatter(random, cells, nonzeros, m2, range(n2 - 1))
        M = _matrix(random, (m2, n2 - 1), cells, recipe.range_M)
        square = M[:, :m2]
        if np.linalg.matrix_rank(square) == m2:
            return np.column_stack([M, -_product(square, np.full(m2, weight))])
    raise InputError("range_M and density_M give no matrix of full rank, which complete recourse (A2) needs")


def _random_data(random: Schrage, recipe: Recipe) -> tuple[Floats, Floats]:
    """The vectors a^j of equation 4.1, and the matrices A^j of 4.2, for j = 0 to κ."""
    m2, n1 = recipe.m2, recipe.n1
    h = [_vector(random, m2, recipe.range_h if j else recipe.range_h0) for j in range(recipe.kappa + 1)]
    T = []
    for j in range(recipe.kappa + 1):
        cells = _scatter(random, [], round(recipe.density_T * m2 * n1), m2, range(n1))
        T.append(_matrix(random, (m2, n1), cells, recipe.range_T if j else recipe.range_T0))
    return np.array(h), np.array(T)


def _scenarios(h: Floats, T: Floats, recipe: Recipe) -> Scenarios:
    """A distribution's last table varies fastest, so the order of the factors is the order of the scenarios."""
    factors = list(range(1, recipe.kappa + 1))
    if recipe.fastest_factor == "first":
        factors.reverse()
    entries = {"h": RandomEntries.spanning(h[0], h[factors]), "T": RandomEntries.spanning(T[0], T[factors])}
    return Scenarios(entries, Distribution([_factor(recipe.r[j - 1], recipe) for j in factors]))


def _factor(r: int, recipe: Recipe) -> Tabulated:
    """The r values of one factor, evenly spaced from α to β, and their probabilities."""
    step = (recipe.beta - recipe.alpha) / (r - 1)
    values = [[step * i + recipe.alpha] for i in range(r)]
    if recipe.distribution == "binomial":
        return Tabulated(values, _binomial(r, recipe.p))
    return Tabulated(values, _poisson(r, recipe.lam))


def _binomial(r: int, p: float) -> list[float]:
    with localcontext(DECIMALS):
        success = Decimal(p)
        terms = [(1 - success) ** (r - 1)]
        for i in range(1, r):
            terms.append(terms[-1] * (r - i) / i * success / (1 - success))
    return list(map(float, terms))


def _poisson(r: int, lam: float) -> list[float]:
    """The last value takes the whole tail."""
    with localcontext(DECIMALS):
        terms = [(-Decimal(lam)).exp()]
        for i in range(1, r - 1):
            terms.append(terms[-1] * Decimal(lam) / i)
        terms.append(max(Decimal(0), 1 - sum(terms, Decimal(0))))
    return list(map(float, terms))


def _one_in_each_column(random: Schrage, rows: int, columns: int) -> list[Cell]:
    """The diagonal, and a cell at random in each column beyond it."""
    diagonal = [(column, column) for column in range(rows)]
    return diagonal + [(random.below(rows), column) for column in range(rows, columns)]


def _scatter(random: Schrage, given: list[Cell], count: int, rows: int, columns: range) -> list[Cell]:
    """The given cells, and then cells at random in these columns until there are `count` in all."""
    cells = dict.fromkeys(given)  # a set that keeps its order
    while len(cells) < count:
        row, place = divmod(random.below(rows * len(columns)), len(columns))
        cells[row, columns[place]] = None
    return list(cells)


def _matrix(random: Schrage, shape: tuple[int, int], cells: list[Cell], span: Range) -> Floats:
    matrix = np.zeros(shape)
    for cell in cells:
        matrix[cell] = random.uniform(*span)
    return matrix


def _vector(random: Schrage, size: int, span: Range) -> Floats:
    return np.array([random.uniform(*span) for _ in range(size)])


def _product(matrix: Floats, vector: Floats) -> Floats:
    """Summed exactly, since BLAS rounds differently from one platform to the next."""
    return np.array([math.fsum(row) for row in matrix * vector])

"""The generator's inputs, with Tables 4.1 to 4.3 and the four parts of the experiment as presets."""

import itertools
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

from dplo import InputError, InputWarning
from dplo.foundation.arguments import real, vector, whole
from dplo.foundation.errors import nearest
from vsw.model.distribution import MAX_SCENARIOS

Range: TypeAlias = tuple[float, float]
Inputs: TypeAlias = dict[str, Any]  # some fields of a Recipe, by name; each has its own type

SIZES: dict[str, Inputs] = {  # Table 4.1
    "i": {"m1": 40, "n1": 60, "m2": 10, "n2": 15, "seed": 7756915},
    "ii": {"m1": 60, "n1": 88, "m2": 15, "n2": 22, "seed": 5489721},
    "iii": {"m1": 80, "n1": 120, "m2": 20, "n2": 30, "seed": 552119},
    "iv": {"m1": 100, "n1": 148, "m2": 25, "n2": 37, "seed": 82353},
}
GRIDS: dict[int, Inputs] = {  # Table 4.2
    100: {"alpha": -112.0, "beta": 128.0, "r": (5, 5, 4)},
    1000: {"alpha": -52.0, "beta": 68.0, "r": (10, 10, 10)},
    10000: {"alpha": -10.0, "beta": 26.0, "r": (25, 25, 16)},
}
PART_INPUTS: dict[str, Inputs] = {
    "a": {},
    "b": {"density_A": 0.025},
    "c": {"distribution": "poisson"},
    "d": {},  # it differs from (a) in its processors alone
}
NAMED_VALUES = {
    "distribution": ("binomial", "poisson"),
    "construction_M": ("diagonal", "scattered"),
    "negative_column": ("sum", "mean"),
    "fastest_factor": ("first", "last"),
}
MODULUS = 2**31 - 1  # of the random numbers, and so above every seed
SPREAD = 1.4  # how far a side of the grid may be from the even one, so sides differ by about 2 at most
DEFAULT_SCENARIOS = 100
DEFAULT_KAPPA = 3
MAX_DIMENSION = 2000
MAX_KAPPA = 20
MAX_INSTANCE = 100
MAX_VALUES = 1_000_000  # of one factor


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a generated problem. Each field is an input of `generate`, under the report's name.

    A range is a pair (low, high), from which numbers are drawn uniformly. A density is the fraction of a matrix
    that is not zero. With random factors S^1 to S^κ, a scenario has h = a^0 + Σ S^j a^j and T = A^0 + Σ S^j A^j.

    The report leaves `range_x`, `construction_M`, `negative_column` and `fastest_factor` open. Their defaults are our
    choices, which were settled on its part (a).

    Attributes
    ----------
    m1, n1 : int
        The rows and columns of the first stage's matrix A.
    m2, n2 : int
        The rows and columns of the recourse matrix M.
    seed : int
        Where the stream of random numbers starts.
    r : tuple of int
        How many values each factor takes. Their product is the number of scenarios, K.
    alpha, beta : float
        The least and the greatest value of a factor.
    range_c, range_q : range
        Of the first-stage costs, and of the recourse costs.
    range_h0, range_h : range
        Of a^0, and of each other a^j.
    range_T0, range_T : range
        Of the nonzeros of A^0, and of those of each other A^j.
    range_A, range_M : range
        Of the nonzeros of A, and of M.
    range_x : range
        Of the point x0 that makes the first stage feasible, with b = A x0. A smaller x0 needs fewer cuts.
    density_A, density_M, density_T : float
        Of A, of M, and of each A^j.
    distribution : {"binomial", "poisson"}
        Of each factor.
    p, lam : float
        The parameter of the binomial distribution, and the Poisson distribution's λ.
    instance : int
        Which of the seed's problems to take. The report draws three.
    construction_M : {"diagonal", "scattered"}
        Where the nonzeros of M lie. "scattered" spreads them over all columns. "diagonal" keeps the first m2
        columns diagonal, as far as the other columns can hold the rest, which makes the bases sparser.
    negative_column : {"sum", "mean"}
        The last column of M is minus the sum, or minus the mean, of the first m2. That makes recourse complete.
    fastest_factor : {"first", "last"}
        The factor that changes from one scenario to the next.
    """

    m1: int
    n1: int
    m2: int
    n2: int
    seed: int
    r: tuple[int, ...]
    alpha: float
    beta: float
    range_c: Range
    range_h: Range
    range_T0: Range
    range_T: Range
    range_h0: Range = (60.0, 180.0)
    range_A: Range = (0.5, 5.0)
    range_q: Range = (0.1, 10.0)
    range_M: Range = (1.0, 50.0)
    range_x: Range = (0.0, 0.25)
    density_A: float = 0.2
    density_M: float = 0.4
    density_T: float = 0.1
    distribution: str = "binomial"
    p: float = 0.4
    lam: float = 3.0
    instance: int = 1
    construction_M: str = "diagonal"
    negative_column: str = "sum"
    fastest_factor: str = "first"

    def __post_init__(self) -> None:
        for name in "m1", "n1", "m2", "n2":
            whole(name, getattr(self, name), 1, MAX_DIMENSION)
        whole("seed", self.seed, 1, MODULUS - 1)
        whole("instance", self.instance, 1, MAX_INSTANCE)
        for name in "density_A", "density_M", "density_T":
            real(name, getattr(self, name), 0, 1)
        for name in (field.name for field in fields(self) if field.name.startswith("range_")):
            low, high = vector(name, getattr(self, name), 2).tolist()
            _require(low <= high, f"{name} must be (low, high), not ({low:g}, {high:g})")
            object.__setattr__(self, name, (low, high))
        for name, values in NAMED_VALUES.items():
            _require_one_of(name, getattr(self, name), values)
        _require(self.m1 <= self.n1, f"m1 ({self.m1}) must not exceed n1 ({self.n1})")
        _require(self.m2 < self.n2, f"n2 ({self.n2}) must exceed m2 ({self.m2}), for complete recourse (A2)")
        _require(self.range_A[0] > 0, "range_A must be positive, for a bounded first stage (A1)")
        _require(self.range_x[0] >= 0, "range_x must not be negative, for a feasible first stage (A1)")
        _require(self.range_q[0] >= 0, "range_q must not be negative, for a bounded recourse cost (A3)")
        _require(-math.inf < real("alpha", self.alpha) < real("beta", self.beta) < math.inf, "alpha must be below beta")
        _require(0 < real("p", self.p) < 1, f"p must lie strictly between 0 and 1, not {self.p}")
        _require(0 < real("lam", self.lam) < math.inf, f"lam must be positive, not {self.lam}")
        for count in self.r:
            whole("each entry of r", count, 2, MAX_VALUES)

    @property
    def kappa(self) -> int:
        """The number of random factors, κ."""
        return len(self.r)

    @classmethod
    def preset(cls, size: str, scenarios: int | None, part: str | None = None, **changes: Any) -> "Recipe":
        """The report's recipe for a size and a number of scenarios, with any input changed.

        Parameters
        ----------
        size, scenarios, part, **changes
            As for `generate`.
        """
        _require_one_of("size", size, SIZES)
        known = ["kappa", *(field.name for field in fields(cls))]
        for name in changes:
            _require(name in known, f"the generator has no input {name!r}{nearest(name, known)}")
        if part is not None:
            _require_one_of("part", part, PART_INPUTS)
            changes = PART_INPUTS[part] | changes
        r = _grid(scenarios, changes.pop("kappa", None), changes.pop("r", None))
        closest = min(GRIDS, key=lambda K: abs(math.log(K) - math.log(math.prod(r))))
        inputs: Inputs = SIZES[size] | GRIDS[closest] | {"r": r} | changes
        ranges = _table_4_3(whole("m1", inputs["m1"]), whole("n1", inputs["n1"]), kappa=max(len(r), 1))
        return cls(**(ranges | inputs))


def _table_4_3(m1: int, n1: int, kappa: int) -> Inputs:
    """The ranges that depend on the size."""
    return {
        "range_c": (0.5, 1000 / m1),
        "range_h": (50 / kappa, 150 / kappa),
        "range_T0": (120 / n1, 200 / n1),
        "range_T": (120 / (n1 * kappa), 200 / (n1 * kappa)),
    }


def _grid(scenarios: int | None, kappa: int | None, r: Iterable[int] | int | None) -> tuple[int, ...]:
    """How many values each factor takes: as given, or else as near as can be to the number of scenarios."""
    if r is not None:
        counts = r if isinstance(r, Iterable) else [r]
        r = tuple(whole("each entry of r", count, 2) for count in counts)
        _require(len(r) <= MAX_KAPPA, f"r may have at most {MAX_KAPPA} entries")
        _require(kappa in (None, len(r)), f"r has {len(r)} entries, but kappa is {kappa}")
        _require(scenarios in (None, math.prod(r)), f"r gives {math.prod(r)} scenarios, not {scenarios}")
        return r
    K = whole("scenarios", DEFAULT_SCENARIOS if scenarios is None else scenarios, 1, MAX_SCENARIOS)
    kappa = whole("kappa", DEFAULT_KAPPA if kappa is None else kappa, 0, MAX_KAPPA)
    if K in GRIDS and kappa == DEFAULT_KAPPA:
        return tuple(GRIDS[K]["r"])
    r = _nearest_grid(K, kappa)
    if math.prod(r) != K:
        message = f"no even grid has {K:,} scenarios: using the nearest, r = {r}, which has {math.prod(r):,}"
        warnings.warn(message, InputWarning, stacklevel=4)
    return r


def _nearest_grid(K: int, kappa: int) -> tuple[int, ...]:
    """The r whose product is nearest K, among those with each r[j] >= 2 and close to the others."""
    if kappa == 0:
        return ()
    root = K ** (1 / kappa)
    low = max(2, math.floor(root / SPREAD))
    high = max(2, math.ceil(root * SPREAD))
    grids = []
    for others in itertools.combinations_with_replacement(range(low, high + 1), kappa - 1):
        last = min(max(round(K / math.prod(others)), low), high)
        grids.append(tuple(sorted((*others, last), reverse=True)))
    return min(grids, key=lambda r: (abs(math.prod(r) - K), r[0] - r[-1], r))


def _require_one_of(name: str, value: object, values: Iterable[str]) -> None:
    _require(value in list(values), f"{name} must be one of {', '.join(values)}, not {value!r}")


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)

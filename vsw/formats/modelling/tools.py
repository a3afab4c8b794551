"""Reading one model of PuLP 3, PuLP 4 or Pyomo as an LP."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, count
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from dplo import LP, InputError

if TYPE_CHECKING:
    import pulp
    from pyomo.core.base.block import BlockData
    from pyomo.core.base.var import VarData
    from pyomo.repn.standard_repn import StandardRepn

_PLACEHOLDER = "__dummy"  # a variable that PuLP adds when it solves or writes a model with an empty expression


class Snapshot:
    """Collects a model's variables, constraints and objective, and makes an LP of them."""

    def __init__(self, name: str, maximize: bool) -> None:
        self.name = name
        self.maximize = maximize
        self.column_names: list[str] = []
        self.bounds: list[tuple[float, float]] = []
        self.integer: list[bool] = []
        self.row_names: list[str] = []
        self.row_bounds: list[tuple[float, float]] = []
        self.starts = [0]  # of each row, in the next two lists
        self.columns: list[int] = []
        self.values: list[float] = []
        self.costs: dict[int, float] = {}
        self.offset = 0.0

    def add_column(self, name: str, lower: float | None, upper: float | None, integer: bool) -> int:
        """Add a variable, and return its index. A bound of None is no bound."""
        self.bounds.append(_bounds(f"variable {name!r}", lower, upper, 0.0))
        self.column_names.append(name)
        self.integer.append(integer)
        return len(self.column_names) - 1

    def add_row(
        self, name: str, terms: Iterable[tuple[int, float]], constant: float, lower: float | None, upper: float | None
    ) -> None:
        """Add the constraint lower <= sum(value * column) + constant <= upper."""
        item = f"constraint {name!r}"
        for column, value in terms:
            self.columns.append(column)
            self.values.append(self._coefficient(item, column, value))
        self.starts.append(len(self.columns))
        self.row_names.append(name)
        self.row_bounds.append(_bounds(item, lower, upper, constant))

    def set_objective(self, terms: Iterable[tuple[int, float]], constant: float) -> None:
        self.costs = {column: self._coefficient("the objective", column, value) for column, value in terms}
        if not math.isfinite(constant):
            raise InputError(f"the objective's constant is {constant}")
        self.offset = constant

    def _coefficient(self, item: str, column: int, value: float) -> float:
        if not math.isfinite(value):
            raise InputError(f"in {item}, the coefficient of {self.column_names[column]!r} is {value}")
        return value

    def lp(self) -> LP:
        for kind, names in ("variables", self.column_names), ("constraints", self.row_names):
            if len(set(names)) < len(names):
                [(name, _)] = Counter(names).most_common(1)
                raise InputError(f"two {kind} are called {name!r}")
        m = len(self.row_names)
        n = len(self.column_names)
        row_lower, row_upper = np.reshape(self.row_bounds, (m, 2)).T
        lower, upper = np.reshape(self.bounds, (n, 2)).T
        return LP(
            [self.costs.get(column, 0.0) for column in range(n)],
            sparse.csr_array((np.array(self.values, dtype=float), self.columns, self.starts), shape=(m, n)),
            row_lower,
            row_upper,
            lower,
            upper,
            offset=self.offset,
            maximize=self.maximize,
            name=self.name,
            row_names=self.row_names,
            column_names=self.column_names,
            integer=self.integer,
        )


def _bounds(item: str, lower: float | None, upper: float | None, constant: float) -> tuple[float, float]:
    low = -math.inf if lower is None else float(lower - constant)
    high = math.inf if upper is None else float(upper - constant)
    if math.isnan(low) or math.isnan(high):
        raise InputError(f"{item} has a bound or a constant that is nan")
    if low == math.inf or high == -math.inf:
        raise InputError(f"{item} has an infinite bound that no value can meet")
    return low, high


def read_pulp(model: "pulp.LpProblem") -> LP:
    import pulp

    if _has_special_ordered_sets(model):
        raise InputError("the model has special ordered sets, so it is not linear")
    snapshot = Snapshot("" if model.name == "NoName" else model.name, model.sense == pulp.LpMaximize)
    objective = model.objective if model.objective is not None else pulp.LpAffineExpression()
    constraints = model.constraints() if callable(model.constraints) else list(model.constraints.values())

    variables = model.variables()
    if _is_pulp_3():  # which sorts them by name, as x_1, x_10, x_2
        mentions = chain(objective.keys(), *(constraint.keys() for constraint in constraints), variables)
        variables = list({id(variable): variable for variable in mentions}.values())
    columns = {
        variable.name: snapshot.add_column(
            variable.name, variable.lowBound, variable.upBound, variable.cat == pulp.LpInteger
        )
        for variable in variables
        if variable.name != _PLACEHOLDER
    }

    def terms(expression: "pulp.LpAffineExpression | pulp.LpConstraint") -> Iterator[tuple[int, float]]:
        for variable, value in expression.items():
            if variable.name != _PLACEHOLDER:
                yield columns[variable.name], value

    snapshot.set_objective(terms(objective), objective.constant)
    unnamed = count(1)
    for constraint in constraints:
        name = constraint.name or f"_C{next(unnamed)}"
        lower = None if constraint.sense == pulp.LpConstraintLE else 0.0
        upper = None if constraint.sense == pulp.LpConstraintGE else 0.0
        snapshot.add_row(name, terms(constraint), constraint.constant, lower, upper)
    return snapshot.lp()


def _is_pulp_3() -> bool:
    import pulp

    return int(pulp.__version__.partition(".")[0]) < 4


def _has_special_ordered_sets(model: "pulp.LpProblem") -> bool:
    if hasattr(model, "has_sos"):
        return bool(model.has_sos())
    return bool(model.sos1 or model.sos2)


def read_pyomo(model: "BlockData") -> LP:
    from pyomo.core import Constraint, Objective, Var, maximize

    _check_components(model)
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model must have one active objective, but has {len(objectives)}")
    [objective] = objectives
    snapshot = Snapshot("" if model.name == "unknown" else model.name, objective.sense == maximize)
    variables = {id(variable): variable for variable in model.component_data_objects(Var, active=True)}
    constraints = list(model.component_data_objects(Constraint, active=True))
    bounded = [constraint.to_bounded_expression(evaluate_bounds=True) for constraint in constraints]
    goal, *bodies = _linear_forms([objective.expr, *(body for _, body, _ in bounded)], list(variables.values()))

    # A variable that is used may belong to an inactive block, or to another model.
    used = {id(variable): variable for form in (goal, *bodies) for variable in form.linear_vars}
    columns = {}
    for key, variable in (variables | used).items():
        if key in used:
            columns[key] = _add_column(snapshot, variable)
        else:
            _add_unused_column(snapshot, variable)

    def terms(item: str, form: "StandardRepn") -> Iterator[tuple[int, float]]:
        if not form.is_linear():
            raise InputError(f"{item} is not linear")
        for variable, value in zip(form.linear_vars, form.linear_coefs, strict=True):
            yield columns[id(variable)], value

    snapshot.set_objective(terms(f"the objective {objective.name!r}", goal), goal.constant)
    for constraint, (lower, _, upper), body in zip(constraints, bounded, bodies, strict=True):
        name = constraint.name
        snapshot.add_row(name, terms(f"constraint {name!r}", body), body.constant, lower, upper)
    return snapshot.lp()


def _check_components(model: "BlockData") -> None:
    """As Pyomo's own writers do, accept the kinds of component that are known, and refuse any other that is active."""
    from pyomo.core import Block, Constraint, Objective, Suffix
    from pyomo.repn.util import categorize_valid_components

    if not model.parent_component().is_constructed():
        raise InputError("the model is abstract: return model.create_instance(...)")
    _, unknown = categorize_valid_components(model, active=True, valid={Block, Constraint, Objective, Suffix})
    for kind, [component, *_] in unknown.items():
        raise InputError(
            f"{component.name!r} ({kind.__name__}) is no part of a linear program: "
            "apply the transformation that turns it into constraints, or deactivate it"
        )
    for component in model.component_objects(active=True):
        if component.ctype.__name__ in ("DerivativeVar", "Integral"):  # until they are discretised
            raise InputError(f"{component.name!r} ({component.ctype.__name__}) must be discretised first")


def _add_unused_column(snapshot: Snapshot, variable: "VarData") -> None:
    """Pyomo shows such a variable to no solver, so one that no value would suit is left out."""
    with suppress(ValueError):  # ours, and Pyomo's for a bound that has no value
        lower, upper = variable.bounds
        if lower is None or upper is None or lower <= upper:
            _add_column(snapshot, variable)


def _add_column(snapshot: Snapshot, variable: "VarData") -> int:
    integer = variable.is_integer()
    if not integer and not variable.is_continuous():
        raise InputError(f"variable {variable.name!r} is neither continuous nor integer")
    if not variable.fixed:
        lower, upper = variable.bounds
        return snapshot.add_column(variable.name, lower, upper, integer)
    if variable.value is None:
        raise InputError(f"variable {variable.name!r} is fixed, but has no value")
    return snapshot.add_column(variable.name, variable.value, variable.value, integer)


def _linear_forms(expressions: Sequence[object], variables: Sequence["VarData"]) -> list["StandardRepn"]:
    """A fixed variable keeps its coefficients, and so has a price, unless only its value makes an expression linear."""
    from pyomo.repn import generate_standard_repn

    fixed = [variable for variable in variables if variable.fixed]
    try:
        for variable in fixed:
            variable.fixed = False
        forms = [generate_standard_repn(expression, quadratic=False) for expression in expressions]
    finally:
        for variable in fixed:
            variable.fixed = True
    return [
        form if form.is_linear() else generate_standard_repn(expression, quadratic=False)
        for expression, form in zip(expressions, forms, strict=True)
    ]

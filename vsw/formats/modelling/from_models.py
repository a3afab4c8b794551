"""Calling the user's function for each scenario, and joining its models into one problem."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager, nullcontext
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dplo import LP, InputError
from dplo.formats.mps import read_mps_model
from dplo.foundation.arguments import Floats
from dplo.foundation.progress import Activity
from vsw.formats.blocks import Block, Discrete
from vsw.formats.builder import two_stage, without_pyomo_constant
from vsw.formats.modelling.differences import Differences
from vsw.formats.modelling.listing import (
    Probabilities,
    Scenario,
    each_scenario,
    stated_probabilities,
    stated_probability,
)
from vsw.formats.modelling.tools import read_pulp, read_pyomo
from vsw.model.names import check_second_stage, first_stage_columns, first_stage_patterns
from vsw.model.problem import Problem, Relax, check_relax


def from_models(
    build: Callable[[Any], object],
    scenarios: Iterable[object],
    first_stage: object,
    probabilities: ArrayLike | Mapping[Any, float] | None = None,
    *,
    normalize: bool = False,
    relax: Relax = False,
    progress: bool = True,
) -> Problem:
    """Make a two-stage problem from a function that builds one scenario's model.

    Each model is the whole deterministic problem, as if its scenario were certain. What is random is found by comparing
    the models: any cost, coefficient, right-hand side or bound, and the objective's constant. They must be linear. A
    constraint that a scenario lacks does not bind there, and a second-stage variable that it lacks is zero. Only one
    model is held at a time.

    Parameters
    ----------
    build : callable
        Takes one scenario's data, and returns a `pulp.LpProblem`, a concrete Pyomo model, a `dplo.LP`, or the path of
        an MPS file.
    scenarios : list, dict, pandas groupby or DataFrame
        The data of each scenario. The keys of a dict or a groupby become the scenarios' labels, and `build` gets the
        value or the group. A DataFrame gives one scenario for each row.
    first_stage : str, variable, or list of them
        The variables that are decided now: names, shell-style patterns such as "size*", the name of an indexed
        variable, or the variables and slices of any one model. A constraint is first-stage if it holds only these, and
        never varies.
    probabilities : list, dict or pandas Series, optional
        One for each scenario, in order or by label. By default they come from a `probability` column or key in the
        scenarios' data, or from each model's `_mpisppy_probability`. Without those, all are equal.
    normalize : bool
        Take `probabilities` as weights, and divide them by their sum. Otherwise they must sum to 1.
    relax : bool or "recourse"
        Treat integer variables as continuous: True for all, and "recourse" for those of the second stage.
    progress : bool
        Show the progress of long work on standard error.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> def newsvendor(demand):
    ...     model = pyo.ConcreteModel()
    ...     model.order = pyo.Var(bounds=(0, None))
    ...     model.sales = pyo.Var(bounds=(0, demand))
    ...     model.stock = pyo.Constraint(expr=model.sales <= model.order)
    ...     model.profit = pyo.Objective(expr=3 * model.sales - model.order, sense=pyo.maximize)
    ...     return model
    >>> problem = vsw.from_models(newsvendor, {"rain": 10, "sun": 20}, "order", {"rain": 0.4, "sun": 0.6})
    >>> round(vsw.solve(problem).objective, 6)
    28.0
    """
    if not callable(build):
        raise InputError(f"build must be a function that returns one scenario's model, not {type(build).__name__}")
    check_relax(relax)
    models = _Models(first_stage_patterns(first_stage), relax)
    count = len(scenarios) if isinstance(scenarios, Sized) else None
    given = None if probabilities is None else Probabilities(probabilities, scenarios, normalize)

    stated: dict[Scenario, float | None] = {}
    activity = Activity("building the scenarios' models", count)
    with activity if progress else nullcontext():
        for scenario, data in each_scenario(scenarios):
            with _blamed_on(scenario):
                model = build(data)
                stated[scenario] = None if given else stated_probability(data, model)
                lp = _read(model)
                del model
            models.add(lp, scenario)
            activity.advance()
    if not stated:
        raise InputError("scenarios is empty")
    return models.problem(given.of(list(stated)) if given else stated_probabilities(stated, normalize))


class _Models:
    """The scenarios that have been built so far."""

    differences: Differences
    early: dict[str, None]  # the first stage's columns

    def __init__(self, patterns: list[str], relax: Relax) -> None:
        self.patterns = patterns
        self.relax = relax
        self.scenarios: list[Scenario] = []
        self.integer: dict[str, bool] = {}

    def add(self, lp: LP, scenario: Scenario) -> None:
        if self.relax and self.relax != "recourse":
            lp = lp.relaxed()
        if not self.scenarios:
            self.differences = Differences(lp.name, lp.maximize)
            self.early = self._first_stage(lp.column_names)
        self.scenarios.append(scenario)
        with _blamed_on(scenario):
            known = len(self.differences.columns)
            self.differences.add(lp)
            self._check_first_stage(lp, has_new_columns=0 < known < len(self.differences.columns))
            self._note_integers(lp)

    def _first_stage(self, names: Sequence[str]) -> dict[str, None]:
        return dict.fromkeys(compress(names, first_stage_columns(names, self.patterns)))

    def _check_first_stage(self, lp: LP, has_new_columns: bool) -> None:
        """What is decided now cannot depend on the scenario, and so neither can the list of it."""
        first = self.scenarios[0]
        hint = "; PuLP 3 and MPS files may forget one whose coefficients are all zero"
        if missing := self.early.keys() - lp.column_names:
            raise InputError(f"the model lacks first-stage variable {min(missing)!r}, which {first} has{hint}")
        if has_new_columns and (extra := self._first_stage(lp.column_names).keys() - self.early):
            raise InputError(f"the model has first-stage variable {min(extra)!r}, which {first} lacks{hint}")

    def _note_integers(self, lp: LP) -> None:
        """In the second stage it does not matter whether a variable is integer if it is unused, or fixed and whole."""
        is_unused = (lp.c == 0) & (np.diff(lp.A.indptr) == 0)
        is_settled = is_unused | ((lp.lower == lp.upper) & (lp.lower == np.round(lp.lower)))
        for name, integer, settled in zip(lp.column_names, lp.integer.tolist(), is_settled.tolist(), strict=True):
            if name not in self.early and (settled or self.relax):
                continue
            if self.integer.setdefault(name, integer) != integer:
                here, there = ("integer", "continuous") if integer else ("continuous", "integer")
                raise InputError(f"variable {name!r} is {here}, but in an earlier scenario it is {there}")

    def problem(self, probabilities: Floats | None) -> Problem:
        columns = self.differences.columns
        late = np.array([name not in self.early for name in columns])
        check_second_stage(late, "the model")
        integer = np.array([self.integer.get(name, False) for name in columns])
        model, random, moved = self.differences.random_model(integer)
        values = np.column_stack([np.empty((len(self.scenarios), 0)), *random.values()])
        labels = [scenario.label for scenario in self.scenarios if scenario.label is not None]
        law = Discrete(values, probabilities, labels if len(labels) == len(values) else None)
        return two_stage(model, [Block("the scenarios", list(random), law)], late, moved=moved)


def _read(model: object) -> LP:
    if isinstance(model, LP):
        return model
    if isinstance(model, str | os.PathLike):
        file = without_pyomo_constant(read_mps_model(model, keep_integers=True))
        for error in file.unmet.values():
            raise error
        return file.lp
    pulp = sys.modules.get("pulp")  # a tool that the user has not imported cannot have made it
    if pulp and isinstance(model, pulp.LpProblem):
        return read_pulp(model)
    pyomo_blocks = sys.modules.get("pyomo.core.base.block")
    if pyomo_blocks and isinstance(model, pyomo_blocks.BlockData):
        return read_pyomo(model)
    raise InputError(
        f"build must return a PuLP or Pyomo model, a dplo.LP or the path of an MPS file, not {type(model).__name__}"
    )


@contextmanager
def _blamed_on(scenario: Scenario) -> Iterator[None]:
    """Name the scenario in any error. One from the user's own code keeps its type and its traceback."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{scenario}: {error}") from None
    except Exception as error:
        error.add_note(f"raised while building the model of {scenario}")
        raise

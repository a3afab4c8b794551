"""The arithmetic behind each number of a tableau, from other numbers of the same step."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from dplo.results import Stage
from dplo.teaching.exact import mean
from dplo.teaching.notation import factor, linear, number, point
from dplo.teaching.tableau import PENALTY, Tableau


def products(left: Iterable[Fraction], right: Iterable[Fraction]) -> str:
    """A dot product, written out without its terms of zero."""
    terms = [f"{factor(a)} × {factor(b)}" for a, b in zip(left, right, strict=True) if a and b]
    return " + ".join(terms) or "0"


def mean_of(values: Sequence[Fraction]) -> str:
    return f"Mean = ({' + '.join(map(factor, values))}) ÷ {len(values)} = {number(mean(values))}."


def _squares(values: Iterable[Fraction]) -> str:
    return " + ".join(f"{factor(abs(value))}²" for value in values if value)


def row_sum(tableau: Tableau, i: int) -> str:
    lp = tableau.lp
    values = tableau.values[: len(lp.column_variables)]
    total = tableau.values[lp.row_variables[i]]
    return f"{lp.row_names[i]} sums to {products(lp.row(i), values)} = {number(total)}"


def value(tableau: Tableau, j: int) -> str:
    rows = [i for i, entry in enumerate(tableau.lp.columns[j]) if entry]
    shown = "; ".join(row_sum(tableau, i) for i in rows[:2])
    return f"The basic values make every row add up: {shown}."


def objective(tableau: Tableau) -> str:
    lp = tableau.lp
    terms = products(lp.costs, tableau.values)
    if lp.offset:
        terms += f" + {factor(lp.offset)}"
    return f"Objective = each cost × its value = {terms} = {number(tableau.objective)}."


def dual(tableau: Tableau, i: int) -> str:
    """The equation of a basic column that has an entry in this row."""
    lp = tableau.lp
    if lp.row_variables[i] in tableau.basic:
        return f"Row {lp.row_names[i]} is in the basis, so its dual is minus its penalty, or 0 if it has none."
    equations = [
        f"{products(tableau.duals, lp.columns[j])} = {number(tableau.cost(j) + tableau.penalty(j))} for {lp.names[j]}"
        for j in tableau.basic
        if lp.columns[j][i]
    ]
    return f"Duals × column = cost + penalty, for each basic variable: {'; '.join(equations[:2])}."


def penalty(tableau: Tableau, j: int) -> str:
    lp = tableau.lp
    if tableau.stage is Stage.PHASE_1:
        return f"Phase 1 weighs the violation of {lp.names[j]} by its column’s largest entry, {number(lp.scales[j])}."
    terms = f"{PENALTY} × {factor(lp.scales[j])} × {factor(lp.largest_scaled_cost)}"
    return (
        f"Penalty on {lp.names[j]} = {PENALTY} × its scale × the largest scaled cost = {terms} = "
        f"{number(abs(tableau.penalty(j)))}. A column’s scale is its largest entry, and its scaled cost is "
        "cost ÷ scale, both in size."
    )


def reduced_cost(tableau: Tableau, j: int) -> str:
    lp = tableau.lp
    result = number(tableau.reduced_costs[j])
    if j in lp.row_variables:
        return f"The reduced cost of {lp.names[j]} is that row’s dual, {result}."
    terms = f"{number(tableau.cost(j))} − ({products(tableau.duals, lp.columns[j])})"
    return f"Reduced cost of {lp.names[j]} = cost − duals × column = {terms} = {result}."


def rates(tableau: Tableau, j: int, direction: int = 1) -> str:
    lp = tableau.lp
    changes = tableau.rates(j, direction)
    balance = linear([Fraction(direction), *changes.values()], [point(lp.columns[i]) for i in [j, *changes]])
    verb = "rises" if direction > 0 else "falls"
    if len(lp.row_names) == 2:
        return f"As {lp.names[j]} {verb} by 1, the basic columns make up for its column: {balance} = (0, 0)."
    moving = ", ".join(f"{lp.names[i]} by {number(rate)}" for i, rate in changes.items() if rate)
    return f"As {lp.names[j]} {verb} by 1, every row still adds up if these change: {moving or 'none'}."


def steepness(tableau: Tableau, j: int) -> str:
    lp = tableau.lp
    terms = [f"{factor(lp.scales[j])}²"]
    for i, rate in tableau.rates(j).items():
        if rate:
            terms.append(f"{factor(rate)}²" if lp.scales[i] == 1 else f"({factor(rate)} × {factor(lp.scales[i])})²")
    return (
        f"Steepness of {lp.names[j]} = reduced cost² ÷ (its scale² + each (rate × scale)²) = "
        f"{factor(tableau.reduced_costs[j])}² ÷ ({' + '.join(terms)}) = {number(tableau.steepness(j))}."
    )


def ratio(tableau: Tableau, i: int, entering: int, direction: int) -> str:
    lp = tableau.lp
    result = number(tableau.ratios(entering, direction)[i])
    if i == entering:
        return f"{lp.names[i]} meets its own other bound after the gap between its bounds, {result}."
    rate = tableau.rates(entering, direction)[i]
    bound = tableau.blocking_bound(i, rate)
    assert bound is not None
    terms = f"({number(bound)} − {factor(tableau.values[i])}) ÷ {factor(rate)}"
    return f"Ratio of {lp.names[i]} = (bound − value) ÷ rate = {terms} = {result}."


def dual_steepness(tableau: Tableau, i: int) -> str:
    terms = f"{factor(tableau.infeasibility(i))}² ÷ ({_squares(tableau.inverse[i])})"
    return (
        f"Steepness of {tableau.lp.names[i]} = violation² ÷ the squares of its rates for a unit of each right-hand "
        f"side = {terms} = {number(tableau.dual_steepness(i))}."
    )


def dual_ratio(tableau: Tableau, j: int, leaving: int) -> str:
    cost = tableau.reduced_costs[j]
    rate = tableau.row_rates(leaving)[j]
    terms = f"{factor(abs(cost))} ÷ {factor(abs(rate))}"
    return f"Ratio of {tableau.lp.names[j]} = reduced cost ÷ rate, in size = {terms} = {number(abs(cost / rate))}."

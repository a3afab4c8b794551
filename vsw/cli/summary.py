"""How the commands print a decision, its prices and its risk."""

from collections.abc import Mapping

from dplo.foundation.console import table
from vsw.analysis.scenario_outcomes import Outcomes
from vsw.model.problem import Problem
from vsw.results import Result

SHOWN_ZEROS = 30  # a longer table is printed without its zeros
NOISE = 1e-15  # a value this far below the table's largest is rounding error, and is shown as 0
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def fact(label: str, text: str) -> str:
    return f"{label:<11} {text}"


def named_values(header: tuple[str, str], values: Mapping[str, float]) -> str:
    noise = NOISE * max(map(abs, values.values()), default=0.0)
    rows = []
    for name, value in values.items():
        if abs(value) > noise:
            rows.append((name, f"{value:.10g}"))
        elif len(values) <= SHOWN_ZEROS:
            rows.append((name, "0"))
    text = table(header, rows)
    if zeros := len(values) - len(rows):
        text += f"\n({zeros:,} more are zero)"
    return text


def decision_table(decision: Mapping[str, float]) -> str:
    return named_values(("decision", "value"), decision)


def prices(problem: Problem, result: Result) -> str:
    """The first stage's shadow prices and reduced costs, or why there are none."""
    if not result.duals and not result.reduced_costs:
        reason = (
            "a plan in whole numbers has none"
            if problem.has_integers or problem.has_integer_recourse
            else "they need an optimum"
        )
        return f"no prices are given, because {reason}"
    tables = [named_values(("column", "reduced cost"), result.reduced_costs)]
    if result.duals:
        tables.insert(0, named_values(("row", "shadow price"), result.duals))
    return "\n\n".join(tables)


def tail(outcomes: Outcomes, level: float) -> str:
    return fact("CVaR", f"{outcomes.cvar(level):.10g}, the mean of the worst {100 * (1 - level):.4g}%")


def quantiles(outcomes: Outcomes) -> dict[str, float]:
    return {f"{level:g}": outcomes.quantile(level) for level in QUANTILES}

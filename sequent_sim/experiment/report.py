"""What report.html says of an experiment."""

from collections.abc import Iterator
from statistics import fmean, median

import vsw
from dplo.foundation.text import counted
from sequent_sim.experiment import open_choices, pictures, tables
from sequent_sim.experiment.authors_claims import conclusions
from sequent_sim.experiment.experiment import Experiment
from sequent_sim.pages.html import ReportPage
from sequent_sim.pages.tables import Table
from sequent_sim.paper.accuracy import FIGURES, Error, errors, miss
from sequent_sim.paper.published import PARTS, SCENARIOS, SIZES, published_row


def report_page(experiment: Experiment) -> ReportPage:
    rows = experiment.rows
    return ReportPage(
        summary=list(summary(experiment)),
        machine=experiment.machine,
        sizes=_sizes_table(),
        choices=_choices_table(experiment),
        errors=tables.errors_table(rows),
        error_plot=pictures.errors_picture(experiment),
        agreements=[pictures.agreement_picture(experiment, figure) for figure in FIGURES],
        curves=[pictures.curves_picture(experiment, size) for size in dict.fromkeys(row.size for row in rows)],
        claims=conclusions(rows),
        one_case=pictures.pictures_of_one_case(experiment),
        restart=pictures.restart_picture(experiment),
        tables={f"Part ({part}): {PARTS[part].title}": own for part, own in tables.by_part(rows).items()},
        legend=tables.LEGEND,
    )


def summary(experiment: Experiment) -> Iterator[str]:
    """The answer, before any of the report's words has been explained."""
    rows = experiment.held_out or experiment.rows
    speedup = errors(rows)["overall_speedup"]
    which = (
        "not used in the fit of the simulation" if experiment.held_out else "to which the simulation was also fitted"
    )
    yield (
        f"Our speed-ups, the gain from using many processors, differ from the published ones by {speedup.mean:.1%} on "
        f"average, and by {speedup.worst:.1%} at worst."
    )
    yield f"Our errors are measured on the {counted(len(rows), 'case')} {which}."
    seconds = Error.of(miss(row, "overall_parallel_s") for row in rows)
    typical = median(1 + miss(row, "overall_parallel_s") for row in rows)
    yield (
        f"Our total seconds are typically {typical:.2f} times the published ones, with no rescaling. Case by case they "
        f"differ by {seconds.mean:.0%} on average, and by {seconds.worst:.0%} at worst."
    )
    theirs = fmean(published_row(row.case).calls for row in rows)
    yield (
        "The authors' own problems are lost, so ours need other numbers of rounds of the method: "
        f"{fmean(row.calls for row in rows):.1f} on average, against their {theirs:.1f}. For one round, the time of "
        f"the work that is shared out differs by {errors(rows)['seconds_per_call'].mean:.0%} on average."
    )
    if experiment.machine.fitted:
        yield f"The simulated machine has {counted(len(experiment.machine.fitted), 'number')} fitted to measured times."
    yield _extent(experiment)
    if experiment.choices != open_choices.with_defaults():
        yield "These problems were made with other choices than ours, and the machine was not fitted again to them."


def _extent(experiment: Experiment) -> str:
    traces = [trace for runs in experiment.traces.values() for trace in runs]
    all_cases = len(PARTS) * len(SIZES) * len(SCENARIOS)
    extent = (
        f"This run covers {len(experiment.rows)} of the report's {all_cases} cases: {len(traces)} problems, for which "
        f"{sum(trace.work.size for trace in traces):,} small linear programs were really solved."
    )
    stopped = sum(sum(row.stopped) for row in experiment.rows)
    if stopped:
        extent += (
            f" {counted(stopped, 'problem')} reached the limit on rounds; we mark such a one, and never redraw it."
        )
    return extent


def _sizes_table() -> Table:
    recipes = {size: vsw.Recipe.preset(size, SCENARIOS[0]) for size in SIZES}
    rows = [[f"({size})", f"{one.m1} × {one.n1}", f"{one.m2} × {one.n2}"] for size, one in recipes.items()]
    return Table("The sizes, as rows × columns", ["size", "the master's A", "a scenario's LP"], rows)


def _choices_table(experiment: Experiment) -> Table:
    rows = [
        [f"{name}: {open_choices.MEANINGS[name]}", open_choices.choice_text(value)]
        for name, value in experiment.choices.items()
    ]
    return Table("The open choices", ["choice", "in this run"], rows)

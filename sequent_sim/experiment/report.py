"""The files in which `reproduce` reports on an experiment: report.html, results.csv and results.tex."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean, median

import vsw
from dplo.foundation.files import write_text
from dplo.foundation.text import counted
from sequent_sim.experiment import plots, tables
from sequent_sim.experiment.cases import MEANINGS, choice_text, open_choices
from sequent_sim.experiment.claims import conclusions
from sequent_sim.experiment.experiment import Experiment
from sequent_sim.machine.replaying import simulate
from sequent_sim.pages.page import Picture, write_page
from sequent_sim.pages.tables import Table, as_latex, save_csv
from sequent_sim.pages.time_plots import plot_gantt
from sequent_sim.paper.accuracy import FIGURES, Error, errors, miss, scores
from sequent_sim.paper.published import COLUMNS, PARTS, SCENARIOS, SIZES, Row, published_row


def write_report(experiment: Experiment, folder: Path) -> None:
    """results.csv has exactly the published columns. What does not fit them is in results.json."""
    rows = experiment.rows
    cells = [vars(row) | {"cuts_added": " ".join(map(str, row.cuts_added))} for row in rows]
    save_csv(folder / "results.csv", COLUMNS, [[one[name] for name in COLUMNS] for one in cells])

    by_part = tables.by_part(rows)
    of_errors = [tables.of_errors(experiment.held_out, experiment.chance_errors)] if experiment.held_out else []
    # A paper numbers its own tables, and its first caption must explain the columns.
    first, *others = (
        table._replace(title=f"After the report's {table.title}.") for table in itertools.chain(*by_part.values())
    )
    title = f"{first.title} Priced on {experiment.machine.name}. {tables.LEGEND} {experiment.rescues}"
    write_text(folder / "results.tex", as_latex([first._replace(title=title), *others, *of_errors]))

    write_page(
        folder / "report.html",
        "report.html",
        _pictures(experiment),
        title="The 1989 experiment, run again",
        machine=experiment.machine,
        summary=list(summary(experiment)),
        sizes=_sizes_table(),
        choices=_choices_table(experiment),
        errors=of_errors,
        claims=conclusions(rows),
        tables={f"Part ({part}): {PARTS[part].title}": own for part, own in by_part.items()},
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
    chance = fmean(experiment.chance_errors[row.case]["overall_speedup"] for row in rows)
    too_high = sum(miss(row, "overall_speedup") > 0 for row in rows)
    yield (
        f"Our overall speed-up is too high in {too_high} of {counted(len(rows), 'case')}. A perfect simulator would be "
        f"too high in about half, and would err by {chance:.1%} on average, since its problems are not the authors'."
    )
    yield from _defeats(experiment.held_out)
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
    if experiment.rescues:
        yield experiment.rescues
    if experiment.choices != open_choices():
        yield "These problems were made with other choices than ours, and the machine was not fitted again to them."


def _defeats(held_out: Sequence[Row]) -> Iterator[str]:
    """Each figure on which a simple rule does better than the simulation."""
    for score in scores(held_out):
        if score.error.mean < score.ours.mean:
            yield (
                f"On the {FIGURES[score.figure]}, a simple rule that needs no simulation beats us: {score.by}. It errs "
                f"by {score.error.mean:.1%} on average, and we by {score.ours.mean:.1%}."
            )


def _extent(experiment: Experiment) -> str:
    runs = list(itertools.chain(*experiment.tallies.values()))
    solves = sum(int(run.shares["solves"].sum()) for run in runs)
    all_cases = len(PARTS) * len(SIZES) * len(SCENARIOS)
    extent = (
        f"This run covers {len(experiment.rows)} of the report's {all_cases} cases: {len(runs)} problems, for which "
        f"{solves:,} small linear programs were really solved."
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
    rows = [[f"{name}: {MEANINGS[name]}", choice_text(value)] for name, value in experiment.choices.items()]
    return Table("The open choices", ["choice", "in this run"], rows)


def _pictures(experiment: Experiment) -> dict[str, list[Picture]]:
    of_errors = Picture(
        "report-errors",
        "Each mark is one case. A hollow one was used in the fit, and a filled one was not.",
        partial(plots.plot_errors, experiment),
    )
    agreements = [
        Picture(
            f"report-{figure.replace('_', '-')}",
            f"The {title}. On the line, ours equals the published figure.",
            partial(plots.plot_agreement, experiment, figure),
        )
        for figure, title in FIGURES.items()
    ]
    curves = [
        Picture(
            f"report-curves-{size}",
            f"Size ({size}): our overall speed-up, with the report's points.",
            partial(plots.plot_curves, experiment, size),
        )
        for size in dict.fromkeys(case.size for case in experiment.traces)
    ]
    case = plots.typical(experiment.traces)
    gantt = Picture(
        "report-processors",
        f"One problem of part ({case.part}), size ({case.size}), K = {case.K:,}, on {PARTS[case.part].nprocs} "
        "processors. They wait while the master runs, and for the slowest share.",
        partial(plot_gantt, simulate(experiment.traces[case][0], experiment.machine)),
    )
    causes = Picture(
        "report-causes",
        "What the parallel time of that case is spent on, for each number of processors. A part below zero saves "
        "time. The bus and the fork rest on assumed figures.",
        partial(plots.plot_causes, experiment, case),
    )
    restart = Picture(
        "report-restart",
        "Where the time of a mean restart goes. Each bar is named by its size, its K and the seconds of one restart.",
        partial(plots.plot_restarts, experiment),
    )
    return {"errors": [of_errors, *agreements], "curves": curves, "time": [gantt, causes], "restart": [restart]}

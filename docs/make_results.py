"""Write docs/results.md and its pictures: python docs/make_results.py [FOLDER]

It runs the whole experiment and the default study, and leaves their files in FOLDER (default: results). Problems of the
experiment whose traces are there already are not solved again.
"""

import sys
import textwrap
from pathlib import Path

import sequent_sim
from dplo.foundation.files import write_text
from sequent_sim import Experiment, Study
from sequent_sim.experiment import report
from sequent_sim.experiment.pictures import restart_picture
from sequent_sim.machine.timeline import figure
from sequent_sim.pages.comparison_plots import role
from sequent_sim.pages.pictures import Picture, new_figure, save_figure
from sequent_sim.pages.tables import Table, as_markdown
from sequent_sim.paper.published import PARTS, published_row
from sequent_sim.studies.finding import figures_of, name_of
from sequent_sim.studies.pictures import ratios_picture
from sequent_sim.studies.results import LEGEND
from sequent_sim.studies.summary import summary

DOCS = Path(__file__).parent
LINE = 120

PAGE = """\
# What we found

This page says which of the choices in the 1989 program mattered, and how close our simulation comes to the published
times. Every linear program (LP) behind it was really solved, and every second is simulated. The command
`python docs/make_results.py` runs it all and writes this page.

The program plans for K possible futures, called *scenarios*, by taking turns between two steps. The *master* is one LP,
which proposes a plan. Then `optimality_cut` solves one small LP for each scenario, and hands the master a new
constraint, called a *cut*. Only this second step runs in parallel: each of seven processors takes a *share* of the
scenarios. The *speed-up* is the time of the same work on one processor, over the parallel time.

## What each choice bought

We changed one of the authors' choices at a time, on {problems} problems of their smallest size with 1,000 scenarios.
Other sizes may give other answers, which [a study of your own](study.md) will find.

{findings}

![Each alternative's time as a multiple of the baseline's, with its 95% interval](img/study.png)

The authors' LP solver was called DPLO. It moves by *pivots* from one *basis*, or corner of the LP, to the next, and
computes them with the basis's *LU factors*. The *baseline* is the program with all of their choices, which were these.

- **Restart.** Each LP starts from the optimal basis of the one before. DPLO passed that basis through a file on disk.
  The authors gave it two new options: to keep the basis in memory, and to reuse its factors too.
- **The master's start.** After each cut, the master also starts from its last basis.
- **Infeasible start.** If the old basis is infeasible, a penalty mends it while the cost is being lowered.
- **Pricing.** Each pivot is picked by the steepest-edge rule, which takes more work than Dantzig's, but fewer pivots.
- **Shares and scenario order.** Each share is a run of neighbouring scenarios, and the last takes the remainder.
- **Master.** It has an empty row for every future cut, from the start.
- **Bunching.** Every scenario's LP is solved. *Bunching* would skip those for which an earlier basis is optimal too.

{legend}

{study_table}

### The rows that rest on an assumed price

These alternatives have no published times, so we had to assume what one kind of work cost on the 1989 machine. Each
item says how far that price can be wrong before the verdict changes.

{assumptions}

{answers}

## How close the simulation comes

The authors published times for [48 cases](study.md#run-the-experiment-again), in four parts, (a) to (d). The simulated
machine is fitted to part (a). Parts (b) to (d) are not used in the fit, but they are not a blind test, since we knew
them well while we built it.

{closeness}

[The machine model](model.md#how-near-it-comes) gives the error of each figure, and compares it with simple rules that
need no simulation. In these two plots each point is a case, and the line is perfect agreement.

![Our overall speed-ups and seconds per call, against the published ones](img/agreement.png)

Below, on the left, is the speed-up at the largest size, with the published points. On the right is one run on seven
processors, which wait while the master is solved, and then for the slowest share.

![Simulated speed-up curves with the report's points, and a chart of what seven processors do](img/speedup.png)

A restart takes few pivots. Most of its time goes into [other work](model.md#where-a-restarts-time-goes): the solver's
checks, the weights of the steepest-edge rule, and new LU factors.

![The shares of a restart's time, for each size](img/restart.png)

## Our tables beside the published ones

Each cell gives **ours** / the published figure. Seconds are those of the whole parallel run, and are not rescaled. Cuts
are those of a case's three problems, and a star marks one that stopped at the limit. The sequential seconds, and those
of `optimality_cut`, are in the `report.html` that `sequent-sim reproduce` writes.

{parts}
"""


def main(folder: Path) -> None:
    experiment = sequent_sim.reproduce(folder)
    study = sequent_sim.study(folder=folder)
    draw(experiment, study)
    write_text(DOCS / "results.md", page(experiment, study))


def draw(experiment: Experiment, study: Study) -> None:
    pictures: dict[str, Picture | None] = {"study": ratios_picture(study), "restart": restart_picture(experiment)}
    for name, picture in pictures.items():
        assert picture is not None
        save_figure(picture.figure, DOCS / "img" / f"{name}.png")

    agreement = new_figure(columns=2)
    for name, ax in zip(("overall_speedup", "seconds_per_call"), agreement.axes, strict=True):
        sequent_sim.plot_agreement(experiment, name, ax)
    save_figure(agreement, DOCS / "img" / "agreement.png")

    speedup = new_figure(columns=2)
    curves, gantt = speedup.axes
    sequent_sim.plot_curves(experiment, "iv", curves)
    sequent_sim.plot_gantt(sequent_sim.simulate(experiment.traces["a", "iv", 10000][0]), gantt)
    gantt.set_ylabel("processor, size (iv), K=10,000")
    save_figure(speedup, DOCS / "img" / "speedup.png")


def page(experiment: Experiment, study: Study) -> str:
    baseline = study.findings[0]
    rows = [baseline, *(one for one in study if not one.repeats(baseline))]
    cells = [[name_of(one), *figures_of(one).values()] for one in rows]
    return PAGE.format(
        problems=len(study.problems),
        findings=bullets(list(summary(study.findings, is_sweep=False))),
        legend=paragraph(LEGEND),
        study_table=as_markdown(Table("", ["alternative", *figures_of(baseline)], cells)),
        assumptions=bullets([f"**{name_of(one)}.** {one.sentence}" for one in rows if one.assumed]),
        answers="\n\n".join(f"### {question}\n\n{paragraph(answer)}" for question, answer in study.questions[:2]),
        closeness=bullets(list(report.summary(experiment))),
        parts="\n\n".join(part_table(experiment, part) for part in PARTS),
    )


def part_table(experiment: Experiment, part: str) -> str:
    lines = [
        "| size | K | seconds | overall speed-up | `optimality_cut` speed-up | cuts |",
        "|:--|--:|--:|--:|--:|--:|",
    ]
    for row in experiment.rows:
        if row.part == part:
            ours, theirs = (
                [figure(one.overall_parallel_s), f"{one.overall_speedup:.2f}", f"{one.cut_speedup:.2f}", one.cuts_text]
                for one in (row, published_row(row.case))
            )
            pairs = [f"**{starred(our)}** / {their}" for our, their in zip(ours, theirs, strict=True)]
            lines.append(f"| ({row.size}) | {row.K:,} | {' | '.join(pairs)} |")
    return f"### Part ({part}): {PARTS[part].title} ({role(part)})\n\n" + "\n".join(lines)


def starred(text: str) -> str:
    return text.replace("*", r"\*")


def paragraph(text: str, first: str = "", others: str = "") -> str:
    return textwrap.fill(text, LINE, initial_indent=first, subsequent_indent=others, break_on_hyphens=False)


def bullets(sentences: list[str]) -> str:
    return "\n".join(paragraph(sentence, "- ", "  ") for sentence in sentences)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results"))

"""Write docs/results.md and its pictures: python docs/make_results.py [FOLDER]

It runs the study in each cell of the map, and leaves its files in FOLDER (default: results). The public problems are
read from the folder that SEQUENT_SIM_DATA names. The experiment's figures come from the counts that ship with the
package, which `sequent-sim reproduce` would give again.
"""

import os
import re
import sys
import textwrap
from functools import cached_property, partial
from pathlib import Path

import jinja2
from tabulate import tabulate

import sequent_sim
import vsw
from dplo.foundation.files import write_text
from dplo.foundation.plotting import fitted_axes, new_figure, save_figure
from dplo.foundation.text import percent
from sequent_sim import Experiment, StudyMap
from sequent_sim.experiment import report
from sequent_sim.pages.page import make_folder
from sequent_sim.pages.tables import Table
from sequent_sim.paper.counts import stored_counts
from sequent_sim.paper.published import PARTS, published_row
from sequent_sim.studies.assumed import ranges_table
from sequent_sim.studies.choices import SAMPLE
from sequent_sim.studies.files import write_map
from sequent_sim.studies.finding import excess_in_words
from sequent_sim.studies.intervals import Verdict

DOCS = Path(__file__).parent
LINE = 120
GENERATED = {  # size, scenarios, processors, and how many problems
    "small": ("i", 100, 7, 6),
    "default": ("i", 1000, 7, 6),
    "small_iv": ("iv", 100, 7, 6),
    "large_iv": ("iv", 1000, 7, 3),
    "crowded": ("i", 100, 30, 6),
}
PUBLIC = {"airlift": "airlift_first", "baa99": "baa99", "pltexp": "pltexpA2_6"}

PAGE = """\
# What we found

This page says which choices in the 1989 program mattered, where each finding holds, and how close our simulation comes
to the published times. Every LP behind it was really solved, and every second is simulated. The script
`docs/make_results.py` writes the page, [Studying the 1989 experiment](study.md) explains the rows and intervals, and
the [glossary](glossary.md) has the words.

## The map

We changed one of the authors' choices at a time, in eight settings. Five are generated to the report's recipe, at its
smallest size, (i), and its largest, (iv). Each has six problems, but size (iv) with 1,000 scenarios has three. The
others are single public problems, and so have no interval: `airlift_first` from Ariyawansa and Felt's collection,
`baa99`, and `pltexpA2_6` from Holmes and Birge's.

![A heat map of each alternative's time over the baseline's, in each setting](img/study-map.png)

Below, K is the number of scenarios. A figure is for size (i) with K = 1,000 on seven processors, unless it says
otherwise, and brackets hold 95% intervals.

## The findings

**The restart matters when shares are long.** Solving each scenario from scratch takes
{{ more("restart: from scratch", "default", true) }} more time, and {{ more("restart: from scratch", "large_iv") }} more
at size (iv). At K = 100 it takes only {{ more("restart: from scratch", "small") }} more. There the master's restart
matters most: without it a run takes {{ more("master's start: from scratch", "small") }} longer. On `pltexpA2_6` each
processor has one scenario, and nothing to restart.

**The authors' fixed shares were good, but not the best.** Handing out one scenario at a time parts neighbours, and
takes {{ more("shares: self-scheduled", "default", true) }} more time. Guided self-scheduling, published in 1987, keeps
them together, and takes {{ less("shares: guided", "default", true) }} less. Work stealing does as well, and saves
{{ less_in("shares: stealing", generated) }} in the five generated settings. Neither gains on `baa99`. Where the last
share's remainder is large, even one scenario at a time wins: by {{ less("shares: self-scheduled", "crowded") }} at K =
100 on 30 processors, and by {{ less("shares: self-scheduled", "airlift") }} on `airlift_first`. Spreading the remainder
does about as well there. Chunks of 25 lose wherever they leave processors idle.

**Bunching pays where many small LPs share few bases.** It takes {{ less("bunching: textbook", "default", true) }} less
time, and {{ less("bunching: textbook", "baa99") }} less on `baa99`. It saves
{{ less("bunching: textbook", "large_iv") }} at size (iv), and at K = 100 only
{{ less_in("bunching: textbook", ["small", "small_iv"]) }}.

**A scenario's own last basis is often the better start.** It saves {{ less_in("restart from: own", generated) }} on the
generated problems, for {{ "{:,.0f}".format(row("restart from: own", "default").basis_bytes / 1000) }} kB of memory at K
= 1,000. On `baa99` it takes {{ more("restart from: own", "baa99") }} more time. The nearest solved scenario saves
pivots, but its basis must be factored again, so it gains only {{ less("restart from: nearest", "default") }}, and loses
{{ more("restart from: nearest", "baa99") }} on `baa99`.

**The best LP rule depends on the LP.** The dual simplex saves
{{ less_in("infeasible start: dual simplex", generated) }} on the generated problems, but loses
{{ more("infeasible start: dual simplex", "airlift") }} on `airlift_first`. Dantzig's rule saves
{{ less("pricing: Dantzig", "default") }}, but loses {{ more("pricing: Dantzig", "small_iv") }} at size (iv) with K =
100, where the master takes most of the time.

**One cut was right for this machine.** A cut for each share takes {{ more_in("multicut: a cut for each share") }} more
time, in every setting, since the cuts burden the serial master.

**A sample saves much, and loses little.** With 100 of the 1,000 scenarios, a run takes
{{ less("sample: 100 scenarios", "default", true) }} less time, and {{ excess("default") }}. At size (iv) it saves
{{ less("sample: 100 scenarios", "large_iv") }}, and {{ excess("large_iv") }}. On `baa99` it saves
{{ less("sample: 100 scenarios", "baa99") }}, and {{ excess("baa99") }}.

## The best program that the authors could have written

A search over every choice but sampling picked `{{ studies.default.combination.alternative | replace(", ", "`, `") }}`.
Together they take **{{ less("best combination", "default", true) }} less time**. The search ran on three problems, and
that figure comes from six others. It rests on assumed prices, and is for size (i) with K = 1,000: the map shows that
some of these choices lose elsewhere. `sequent-sim study --best` searches in your own setting.

![Each alternative's time as a multiple of the baseline's, with its 95% interval](img/study.png)

## The assumed prices

Most rivals never ran on the Balance, so we had to assume [what their work cost](model.md). For size (i) with K = 1,000,
this table says how far each price may be wrong. We tried each from 0 to 100 times its assumed value, and a star marks
an end past which the finding fails.

{{ assumed }}

{% for answer in questions %}## {{ answer.question }}

{{ answer.text }}

{% endfor %}## How close the simulation comes

The authors published times for [48 cases](study.md#run-the-experiment-again), in four parts. The simulated machine is
fitted to part (a). Parts (b) to (d) are not used in the fit, but they are no blind test, since we knew them well. The
figures here come from the counts of the whole experiment, which ship with the package.

{% for sentence in closeness %}- {{ sentence }}
{% endfor %}
[The machine model](model.md#how-near-it-comes) gives each figure's error. Here are the overall speed-ups, with **ours**
before the published one. `sequent-sim reproduce` gives all twelve of the report's tables.

{{ speedups }}

In these two plots each point is a case, and the line is perfect agreement.

![Our overall speed-ups and seconds per call, against the published ones](img/agreement.png)

Below, on the left, is the speed-up at the largest size, with the published points. On the right is one run on seven
processors, which wait while the master is solved, and then for the slowest share.

![Simulated speed-up curves with the report's points, and a chart of what seven processors do](img/speedup.png)
"""


def main(folder):
    studies = run_the_studies()
    cells = {column(cell, study): study for cell, study in studies.items()}
    found = StudyMap(("problem", "scenarios", "processors"), cells)
    write_map(found, make_folder(folder))
    experiment = with_stored_counts(sequent_sim.reproduce(folder, parts=["a"], sizes=["iv"]))
    draw(studies["default"], found, experiment)
    write_text(DOCS / "results.md", page(studies, experiment))


def run_the_studies():
    data = Path(os.environ["SEQUENT_SIM_DATA"], "smps")
    public = {cell: vsw.read_smps(data / name) for cell, name in PUBLIC.items()}
    studies = {}
    for cell, (size, scenarios, processors, count) in GENERATED.items():
        problems = [vsw.generate(size, scenarios, instance=number + 1) for number in range(count)]
        studies[cell] = sequent_sim.study(problems, nprocs=processors, best=cell == "default")
    for cell, problem in public.items():
        studies[cell] = sequent_sim.study(problem)
    return studies


def column(cell, study):
    problem = cell if cell in PUBLIC else f"size ({GENERATED[cell][0]})"
    return problem, f"{study.baseline.by_problem[0]['scenarios']:,}", str(study.baseline.timelines[0].processors)


def with_stored_counts(some):
    """An experiment with the figures of every case, and the traces of some."""

    class Whole(Experiment):
        @cached_property
        def tallies(self):
            return stored_counts()

    return Whole(some.traces, some.machine, some.choices)


def draw(study, found, experiment):
    for name, subject in ("study", study), ("study-map", found):
        save_figure(sequent_sim.plot_study(subject, fitted_axes()).figure, DOCS / "img" / f"{name}.png")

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


def page(studies, experiment):
    """The template's words are ours, and its figures are computed. A figure that belies its words is an error."""

    def row(name, cell):
        return next(one for one in studies[cell] if one.name == name)

    def change(verdict, name, cell, interval=False):
        ratio = row(name, cell).ratio
        if ratio.verdict != verdict:
            raise ValueError(f"the page says that {name} is {verdict} in the cell {cell}, but its ratio is {ratio}")
        low, high = sorted(abs(end - 1) for end in (ratio.low, ratio.high))
        text = percent(abs(ratio.value - 1))
        return f"{text} ({percent(low)} to {percent(high)})" if interval else text

    def span(verdict, name, cells=studies):
        """The least and the greatest change over these cells, which must all agree."""
        ordered = sorted(cells, key=lambda cell: abs(row(name, cell).time_ratio - 1))
        changes = [change(verdict, name, cell) for cell in ordered]
        return f"{changes[0]} to {changes[-1]}"

    default = studies["default"]
    questions = default.questions[:2]
    template = jinja2.Template(PAGE, undefined=jinja2.StrictUndefined)
    text = template.render(
        studies=studies,
        generated=GENERATED,
        public=PUBLIC,
        row=row,
        excess=lambda cell: excess_in_words(row(f"sample: {SAMPLE} scenarios", cell).excess_cost),
        less=partial(change, Verdict.FASTER),
        more=partial(change, Verdict.SLOWER),
        less_in=partial(span, Verdict.FASTER),
        more_in=partial(span, Verdict.SLOWER),
        assumed=markdown(ranges_table([one for part in (*default.alternatives, *questions) for one in part.ranges])),
        questions=questions,
        closeness=list(report.summary(experiment)),
        speedups=markdown(speedups_table(experiment)),
    )
    return "\n\n".join(map(filled, text.strip().split("\n\n"))) + "\n"


def speedups_table(experiment):
    cells = {}
    for row in experiment.rows:
        pair = f"**{row.overall_speedup:.2f}**/{published_row(row.case).overall_speedup:.2f}"
        cells.setdefault(f"({row.size}), {row.K:,}", []).append(pair)
    return Table("", ["size, K", *(f"({part})" for part in PARTS)], [[case, *pairs] for case, pairs in cells.items()])


def markdown(table):
    sides = ["left" if place < table.left else "right" for place in range(len(table.header))]
    rows = [[cell.replace("* ", r"\* ") for cell in row] for row in table.rows]
    return tabulate(rows, table.header, "pipe", colalign=sides, disable_numparse=True)


def filled(block):
    """A paragraph or a list, in lines of the usual length."""
    if block.startswith(("|", "!")):
        return block
    indent = "  " if block.startswith("- ") else ""
    how = {"subsequent_indent": indent, "break_on_hyphens": False, "break_long_words": False}
    return "\n".join(textwrap.fill(" ".join(item.split()), LINE, **how) for item in re.split(r"\n(?=- )", block))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results"))

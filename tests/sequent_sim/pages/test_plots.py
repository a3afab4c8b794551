import itertools
import subprocess
import sys

import pytest
from matplotlib.figure import Figure

import sequent_sim
from tests.two_stage import small_generated


def overlapping_ticks(ax):
    ax.figure.draw_without_rendering()
    low, high = ax.get_xlim()
    labels = [label for label in ax.get_xticklabels(which="both") if low <= label.get_position()[0] <= high]
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    return any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_ticks_stay_apart_and_extrapolation_is_shaded():
    forecast = sequent_sim.predict(small_generated(8), "1-8,16,64,256,1024")
    for plot in sequent_sim.plot_speedup, sequent_sim.plot_breakdown:
        ax = plot(forecast, Figure(figsize=(5, 4)).subplots())
        assert not overlapping_ticks(ax)
        assert "extrapolation" in ax.get_legend_handles_labels()[1]


def test_each_plot_draws_on_the_axes_that_it_is_given():
    experiment = sequent_sim.reproduce(parts=["a"], sizes=["i"], scenarios=[100], workers=1)
    forecast = sequent_sim.predict(experiment.traces["a", "i", 100], "1-4,100")
    subjects = {
        sequent_sim.plot_gantt: forecast[4].timelines[0],
        sequent_sim.plot_speedup: forecast,
        sequent_sim.plot_breakdown: forecast,
        sequent_sim.plot_study: sequent_sim.study(small_generated(8), vary={"nprocs": [2]}),
        sequent_sim.plot_agreement: experiment,
        sequent_sim.plot_errors: experiment,
        sequent_sim.plot_curves: experiment,
    }
    for plot, subject in subjects.items():
        ax = Figure().subplots()
        assert plot(subject, ax=ax) is ax
        assert ax.has_data()
        assert ax.get_xlabel()
        assert not overlapping_ticks(ax)
        with pytest.raises(sequent_sim.InputError, match="not Prediction"):
            plot(forecast[4])
    assert not overlapping_ticks(sequent_sim.plot_agreement(experiment, "seconds_per_call", Figure().subplots()))
    curve = sequent_sim.plot_speedup(forecast, Figure().subplots()).lines[0]
    assert list(curve.get_ydata()) == [one.overall_speedup for one in forecast]


def test_help_loads_no_plotting():
    code = "import sys, sequent_sim.cli; sys.exit(bool({'matplotlib', 'jinja2', 'loky'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def row_names(ax):
    return [" ".join(label.get_text().split()) for label in ax.get_yticklabels()]


def test_the_two_new_options_show_as_savings_with_their_intervals():
    found = sequent_sim.study([small_generated(instance=number) for number in (1, 2, 3)], workers=1)
    ax = sequent_sim.plot_study(found, Figure().subplots())
    assert row_names(ax)[:2] == ["option: no disk read [assumed]", "option: LU reuse"]
    disk, memory = found["restart", "disk"], found["restart", "memory"]
    ends = [bar.get_x() + bar.get_width() for bar in ax.containers[0]]
    assert ends == pytest.approx([memory.parallel_s / disk.parallel_s, 1 / memory.time_ratio])
    whiskers = ax.containers[-1].lines[2][0].get_segments()
    assert all(low < end < high < 1 for end, ((low, _), (high, _)) in zip(ends, whiskers, strict=False))


def test_a_grid_tells_its_rows_apart_and_keeps_marks_and_ties():
    vary = {
        "shares": ["self-scheduled", "last"],
        "order": ["generated", "serpentine"],
        "infeasible_start": ["penalty", "phase1"],
        "max_processors": [4, 30],
    }
    ax = sequent_sim.plot_study(sequent_sim.study(small_generated(8), vary=vary), Figure().subplots())
    assert len(set(row_names(ax))) == 8
    cells = [text.get_text() for text in ax.texts]
    assert ["extrapolation" in cell for cell in cells] == [True, False] * 8
    assert sum("tied best" in cell for cell in cells) >= 2

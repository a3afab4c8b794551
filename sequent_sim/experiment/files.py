"""The files that `reproduce` writes, and the care that they replace no results which it lacks."""

import itertools
import shutil
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from dplo import InputError, InputWarning
from dplo.foundation.files import write_csv, write_text
from dplo.foundation.text import counted
from sequent_sim.experiment import tables
from sequent_sim.experiment.experiment import Experiment
from sequent_sim.experiment.index import INDEX, TRACES, Index, read_index, write_index
from sequent_sim.experiment.report import report_page
from sequent_sim.pages.folders import make_folder
from sequent_sim.pages.html import report_html
from sequent_sim.pages.pictures import PLOT_FOLDER, save_pictures
from sequent_sim.pages.tables import as_latex, csv_cell
from sequent_sim.paper.published import COLUMNS, Case, Row

WRITTEN = ("report.html", "results.csv", "results.tex", f"{PLOT_FOLDER}/report-*", INDEX)


def write_results(experiment: Experiment, files: Mapping[Case, Sequence[str]], folder: Path) -> None:
    """results.csv has exactly the published columns. What does not fit them goes in results.json."""
    index = Index(experiment.machine, experiment.choices, files)
    page = report_page(experiment)
    _spare_earlier_results(folder, index)
    write_csv(folder / "results.csv", COLUMNS, map(_csv_row, experiment.rows))
    write_index(folder, index, experiment.rows)
    write_text(folder / "results.tex", as_latex(tables.for_a_paper(experiment.rows, experiment.machine.name)))
    write_text(folder / "report.html", report_html(page))
    save_pictures(page.pictures, folder)


def _csv_row(row: Row) -> list[object]:
    cells = vars(row) | {"cuts_added": " ".join(map(str, row.cuts_added))}
    return [csv_cell(cells[name]) for name in COLUMNS]


def _spare_earlier_results(folder: Path, index: Index) -> None:
    if not (folder / INDEX).exists():
        return
    try:
        earlier = read_index(folder)
    except InputError:
        traces: set[str] = set()
        held = "results that this release cannot read"
    else:
        traces = earlier.all_files
        if traces <= index.all_files:
            return
        is_larger = index.all_files < traces
        kind = "a larger experiment" if is_larger else "an experiment with other problems"
        held = f"{kind}, of {counted(len(earlier.files), 'case')}"
    kept = _set_aside(folder, traces)
    warnings.warn(f"{folder} held {held}: its report and results are now in {kept}", InputWarning, stacklevel=4)


def _set_aside(folder: Path, traces: set[str]) -> Path:
    """The traces are copied, so that the subfolder opens on its own and a later run can still go on from them."""
    subfolders = (folder / f"earlier-{number}" for number in itertools.count(1))
    kept = next(path for path in subfolders if not path.exists())
    make_folder(kept / TRACES)
    make_folder(kept / PLOT_FOLDER)
    try:
        for name in traces:
            if (folder / TRACES / name).is_file():
                shutil.copy(folder / TRACES / name, kept / TRACES)
        for pattern in WRITTEN:
            for path in sorted(folder.glob(pattern)):
                path.rename(kept / path.relative_to(folder))
    except OSError as error:
        raise InputError(f"{kept}: cannot keep the earlier results here: {error.strerror}") from None
    return kept

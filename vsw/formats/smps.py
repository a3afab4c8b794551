"""Reading SMPS: a core file in MPS, a time file that splits it into stages, and a stoch file of random entries."""

import warnings
from pathlib import Path

from dplo import InputWarning
from dplo.formats.deck import read_deck
from dplo.formats.mps import read_mps_model
from dplo.foundation.files import FilePath
from vsw.formats.builder import two_stage
from vsw.formats.periods import read_periods
from vsw.formats.stoch import read_stoch
from vsw.formats.triple import find_triple
from vsw.model.distribution import ROUNDING_MISS
from vsw.model.problem import Problem, Relax


def read_smps(path: FilePath, relax: Relax = False) -> Problem:
    """Read a two-stage problem from SMPS files.

    Independent distributions are never multiplied out, so a problem with 1e70 scenarios loads at once.

    Parameters
    ----------
    path : str or path
        A folder that holds one core, time and stoch file, any one of those files, their stem, or a .smps file that
        lists them.
    relax : bool or "recourse"
        Treat integer columns as continuous: True for all, and "recourse" for those of the second stage.

    Examples
    --------
    >>> stem = vsw.write_smps(vsw.example("farm"), "farm_smps")
    >>> vsw.read_smps("farm_smps")
    <Problem farm: maximise, first stage 1 x 3, second 3 x 6, 3 scenarios, random T>
    """
    core, time, stoch = find_triple(Path(path))
    model = read_mps_model(core, keep_integers=True)
    periods = read_deck(time, lambda deck: read_periods(deck, model))
    blocks = read_deck(stoch, lambda deck: read_stoch(deck, model, periods.names))
    problem = two_stage(model, blocks, periods.late_columns, periods.late_rows)

    for table in problem.scenarios.distribution.tables:
        if abs((total := table.probabilities.sum()) - 1) > ROUNDING_MISS:
            message = f"the probabilities of {table.name} sum to {total:.10g}, not 1; they are used as written"
            warnings.warn(message, InputWarning, stacklevel=2)
    declared = [row for row, late in zip(model.lp.row_names, periods.late_rows, strict=True) if not late]
    if moved := sorted(set(declared) - set(problem.first.row_names)):
        message = (
            f"{time}: a first-stage row that holds a second-stage column or a random entry must hold in every "
            f"scenario, so it moves to the second stage ({len(moved):,} in all, such as {moved[0]!r})"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return problem.relaxed(relax)

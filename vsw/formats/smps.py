"""Reading SMPS: a core file in MPS, a time file that splits it into stages, and a stoch file of random entries."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dplo import InputWarning
from dplo.formats.deck import Deck, read_deck
from dplo.formats.mps import Model, read_mps_model
from dplo.foundation.arguments import Mask
from dplo.foundation.files import FilePath
from vsw.formats.builder import two_stage
from vsw.formats.stoch import StochReader, in_any_case
from vsw.formats.triple import find_triple
from vsw.model.distribution import ROUNDING_MISS
from vsw.model.problem import Problem, Relax


class _Periods(NamedTuple):
    """What the time file says."""

    names: list[str]
    late_columns: Mask
    late_rows: Mask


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
    periods = read_deck(time, lambda deck: _read_periods(deck, model))
    blocks = read_deck(stoch, lambda deck: StochReader(deck, model, periods.names).read())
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


def _read_periods(deck: Deck, model: Model) -> _Periods:
    """An implicit file gives each period's first column and row. An explicit one gives the period of every one."""
    deck.expect_names([*model.rows, *model.columns])
    # A row's place counts the N rows too, since a period may start at the objective.
    places = in_any_case({name: place for place, name in enumerate(model.rows)})
    columns = in_any_case(model.columns)
    names: list[str] = []
    starts: list[tuple[int, int]] = []
    column_periods: dict[int, int] = {}
    row_periods: dict[int, int] = {}

    for section, words in deck.sections(["TIME", "NAME", "PERIODS", "ROWS", "COLUMNS"]):
        if section == "COLUMNS":
            column_periods |= _listed(deck, "column", columns, names)
        elif section == "ROWS":
            row_periods |= _listed(deck, "row", places, names)
        elif section == "PERIODS":
            for fields in deck.cards():
                if len(names) == 2:
                    raise deck.error("this is a third period, and multistage problems are not supported")
                explicit = len(fields) == 1 or "EXPLICIT" in map(str.upper, words)
                names.append(" ".join(fields if explicit else fields[2:]))
                if not explicit:
                    starts.append((deck.find("column", fields[0], columns), deck.find("row", fields[1], places)))
    if len(names) < 2:
        raise deck.error(f"a two-stage problem needs two PERIODS, but the file has {len(names)}")

    if len(starts) == 2 and not column_periods:
        first_column, _ = starts[0]
        second_column, second_place = starts[1]
        if second_column < first_column:
            raise deck.error("the second period's first column comes before the first period's in the core file")
        late_columns = np.arange(len(model.columns)) >= second_column
        late_places = np.arange(len(model.rows)) >= second_place
    else:
        if missing := [name for name, column in model.columns.items() if column not in column_periods]:
            raise deck.error(f"an explicit time file must give every column a period, but {missing[0]!r} has none")
        late_columns = np.array([column_periods[column] for column in range(len(model.columns))], dtype=bool)
        late_places = np.array([row_periods.get(place, 0) for place in range(len(model.rows))], dtype=bool)
    is_constraint = np.array(list(model.rows.values())) >= 0
    return _Periods(names, late_columns, late_places[is_constraint])


def _listed(deck: Deck, kind: str, known: dict[str, int], names: list[str]) -> dict[int, int]:
    """The period, 0 or 1, of each row or column in an explicit section."""
    periods = in_any_case({name: period for period, name in enumerate(names)})
    return {deck.find(kind, name, known): deck.find("period", " ".join(rest), periods) for name, *rest in deck.cards()}

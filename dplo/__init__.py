"""A revised simplex solver in pure Python, with the restart procedure of the 1989 report."""

from dplo.batch.family import Family
from dplo.batch.solution import FamilySolution
from dplo.formats.basis import read_basis, write_basis
from dplo.formats.mps import read_mps
from dplo.formats.mps_writer import write_mps
from dplo.foundation.errors import InputError, InputWarning
from dplo.linprog import linprog
from dplo.lp import LP
from dplo.options import Options
from dplo.results import Basis, Pivot, Solution, Stage, Start, Status, Work
from dplo.solver import Solver
from dplo.teaching import Explanation, explain

__all__ = [
    "LP",
    "Basis",
    "Explanation",
    "Family",
    "FamilySolution",
    "InputError",
    "InputWarning",
    "Options",
    "Pivot",
    "Solution",
    "Solver",
    "Stage",
    "Start",
    "Status",
    "Work",
    "explain",
    "linprog",
    "read_basis",
    "read_mps",
    "write_basis",
    "write_mps",
]

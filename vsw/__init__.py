"""The Van Slyke–Wets (L-shaped) method for two-stage stochastic linear programs."""

from dplo import InputError, InputWarning
from vsw import arguments
from vsw.analysis.frontiers import Frontier, frontier
from vsw.analysis.scenario_outcomes import Outcomes, outcomes
from vsw.analysis.values import Analysis, analyze
from vsw.examples import example
from vsw.formats.columns import read_columns
from vsw.formats.modelling.from_models import from_models
from vsw.formats.smps import read_smps
from vsw.formats.smps_writer import write_smps
from vsw.formats.table import read_model
from vsw.methods import solve
from vsw.model.extensive import extensive_form
from vsw.model.problem import Problem
from vsw.model.scenarios import Scenarios
from vsw.modern.options import ModernOptions
from vsw.overheads import measure_overheads
from vsw.plots import plot_convergence, plot_frontier, plot_outcomes
from vsw.report1989.generator.genslp import GeneratedProblem, generate
from vsw.report1989.generator.recipe import Recipe
from vsw.report1989.lu_size import LUSizes
from vsw.report1989.options import Options1989
from vsw.report1989.rivals.open_loop import OpenCall, OpenRun, solve_open
from vsw.report1989.rivals.share import Share
from vsw.report1989.schedules import scenarios_in_order, split_shares
from vsw.report1989.trace import Shape, Trace
from vsw.results import Iteration, Progress, Result
from vsw.sampling.draws import draw_sample
from vsw.sampling.estimate import Estimate
from vsw.sampling.procedure import sample
from vsw.timing import Timing

__all__ = [
    "Analysis",
    "Estimate",
    "Frontier",
    "GeneratedProblem",
    "InputError",
    "InputWarning",
    "Iteration",
    "LUSizes",
    "ModernOptions",
    "OpenCall",
    "OpenRun",
    "Options1989",
    "Outcomes",
    "Problem",
    "Progress",
    "Recipe",
    "Result",
    "Scenarios",
    "Shape",
    "Share",
    "Timing",
    "Trace",
    "analyze",
    "arguments",
    "draw_sample",
    "example",
    "extensive_form",
    "from_models",
    "frontier",
    "generate",
    "measure_overheads",
    "outcomes",
    "plot_convergence",
    "plot_frontier",
    "plot_outcomes",
    "read_columns",
    "read_model",
    "read_smps",
    "sample",
    "scenarios_in_order",
    "solve",
    "solve_open",
    "split_shares",
    "write_smps",
]

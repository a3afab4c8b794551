"""A simulated Sequent Balance, which prices the work that `vsw` counts: to reproduce, study and predict."""

from dplo import InputError
from sequent_sim.calibration.balance import Calibration, calibrate
from sequent_sim.calibration.host import calibrate_host
from sequent_sim.classroom.page import ClassPage, class_page
from sequent_sim.exercises.checking import check_answer
from sequent_sim.experiment.experiment import Experiment
from sequent_sim.experiment.plots import plot_agreement, plot_curves, plot_errors
from sequent_sim.experiment.reproducing import reproduce
from sequent_sim.machine.functions import IdeaError
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import simulate
from sequent_sim.machine.timeline import Timeline
from sequent_sim.pages.time_plots import plot_gantt
from sequent_sim.paper.published import Row, published
from sequent_sim.plots import plot_breakdown, plot_speedup, plot_times
from sequent_sim.prediction.forecast import Forecast, Prediction
from sequent_sim.prediction.predicting import predict
from sequent_sim.studies.finding import Finding
from sequent_sim.studies.maps import StudyMap
from sequent_sim.studies.plots import plot_study
from sequent_sim.studies.results import Study
from sequent_sim.studies.studying import study

__all__ = [
    "Calibration",
    "ClassPage",
    "Experiment",
    "Finding",
    "Forecast",
    "IdeaError",
    "InputError",
    "Machine",
    "Prediction",
    "Row",
    "Study",
    "StudyMap",
    "Timeline",
    "calibrate",
    "calibrate_host",
    "check_answer",
    "class_page",
    "plot_agreement",
    "plot_breakdown",
    "plot_curves",
    "plot_errors",
    "plot_gantt",
    "plot_speedup",
    "plot_study",
    "plot_times",
    "predict",
    "published",
    "reproduce",
    "simulate",
    "study",
]

"""The public classes and functions: thin fronts that join a computation to its presentation."""

from .analysis import Analysis, ReproductionNumber
from .comparison import Comparison, compare
from .ensemble import Ensemble
from .fit import Fit
from .importing import import_sbml
from .model import Model, load, parse
from .results import Bifurcation, Sensitivity, Sweep
from .trajectory import Trajectory
from .vaccination import Immunity, immunity

__all__ = [
    "Analysis",
    "Bifurcation",
    "Comparison",
    "Ensemble",
    "Fit",
    "Immunity",
    "Model",
    "ReproductionNumber",
    "Sensitivity",
    "Sweep",
    "Trajectory",
    "compare",
    "immunity",
    "import_sbml",
    "load",
    "parse",
]

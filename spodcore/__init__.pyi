from . import datasets as datasets, plot as plot
from .data import Snapshots as Snapshots
from .datasets.problem import Problem as Problem
from .errors import (
    AmbiguousError as AmbiguousError,
    BoundaryWarning as BoundaryWarning,
    DivergenceError as DivergenceError,
    ExtrapolationWarning as ExtrapolationWarning,
    InputError as InputError,
    NoTransportWarning as NoTransportWarning,
    PaddingWarning as PaddingWarning,
    SpodError as SpodError,
    TooLargeError as TooLargeError,
)
from .io import read as read, read_problem as read_problem
from .io.saved import load_model as load_model, load_result as load_result
from .prediction import Forecast as Forecast, Model as Model, fit_model as fit_model
from .result import Progress as Progress, Result as Result, pod_error as pod_error
from .shifts import find_shifts as find_shifts
from .solvers import (
    ALM as ALM,
    BFB as BFB,
    J2 as J2,
    J3 as J3,
    JFB as JFB,
    POD as POD,
    Refit as Refit,
    decompose as decompose,
    estimate_memory as estimate_memory,
    iterate as iterate,
)
from .transforms import (
    Affine as Affine,
    RadialShift as RadialShift,
    Rotation as Rotation,
    Shift as Shift,
    Warp as Warp,
)
from .transforms.text import parse_frame as parse_frame
from .tuning.auto import auto as auto
from .tuning.refit import refit as refit
from .tuning.suggest import suggest as suggest
from .tuning.sweep import sweep as sweep
from .validation import cross_validate as cross_validate

__version__: str

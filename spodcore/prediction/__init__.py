"""Fields that were never simulated: at another parameter, or at a later time.

building        `fit_model`
family          the runs, checked and joined in time
parameters      the runs' parameters, and the weights that interpolate between them
matching        frames that are found run by run, and paired
kinds           one frame's motions in all runs, in one form
portraits       pictures of where a frame's field has its slopes
registration    the change of origin that makes two of them alike
origins         one origin for each frame
interpolation   between the runs: of amplitudes and motions, or of snapshots
leave_one_out   the errors with a run left out
model           what users get
forecast        a decomposition beyond its last snapshot
linear_models   the series of a forecast, and the backtest that chooses their models
tracking        the motions that carry known modes to new snapshots
"""

from spodcore.prediction.building import fit_model, fit_model_steps
from spodcore.prediction.forecast import Forecast
from spodcore.prediction.leave_one_out import Validation
from spodcore.prediction.model import Model

__all__ = ["Forecast", "Model", "Validation", "fit_model", "fit_model_steps"]

"""Fits at given numbers of modes: with the motions held, or together with them.

growth      modes, each in the frame where it gains the most
joint_fit   modes and motions together, by Gauss–Newton steps
locating    where known modes lie in each snapshot
splines     the curves that motions follow
"""

from spodcore.fitting.growth import grown, shared_anew, strongest
from spodcore.fitting.joint_fit import JointFit, fitted_jointly, fitted_to_modes, on_frames
from spodcore.fitting.locating import located, with_strays_located
from spodcore.fitting.splines import Lines, Prior, Splines

__all__ = [
    "JointFit",
    "Lines",
    "Prior",
    "Splines",
    "fitted_jointly",
    "fitted_to_modes",
    "grown",
    "located",
    "on_frames",
    "shared_anew",
    "strongest",
    "with_strays_located",
]

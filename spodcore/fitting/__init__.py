"""Fits at given numbers of modes: with the motions held, or together with them.

growth      modes, each in the frame where it gains the most
joint_fit   modes and motions together, by Gauss–Newton steps
splines     the curves that motions follow
"""

from spodcore.fitting.growth import grown, shared_anew, strongest
from spodcore.fitting.joint_fit import JointFit, fitted_jointly, on_frames
from spodcore.fitting.splines import Lines, Prior, Splines

__all__ = [
    "JointFit",
    "Lines",
    "Prior",
    "Splines",
    "fitted_jointly",
    "grown",
    "on_frames",
    "shared_anew",
    "strongest",
]

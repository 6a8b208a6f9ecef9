"""Finding the frames. Several ways offer motions, and hidden data chooses among them.

finding, finder, choice      `find_shifts`; the order of the offers; the choice
motions, splines, placing    what is found, its smooth curves, and where to draw it
alignment, centred           first guesses: free paths; a rotation, a spreading front
registration                 their refinement on the solvers' grid
fourier/                     the search for smooth translations of several frames at once
"""

from spodcore.shifts.finding import (
    Found,
    as_motion,
    find_frames_steps,
    find_shifts,
    find_shifts_steps,
)
from spodcore.shifts.placing import starting_places, translates

__all__ = [
    "Found",
    "as_motion",
    "find_frames_steps",
    "find_shifts",
    "find_shifts_steps",
    "starting_places",
    "translates",
]

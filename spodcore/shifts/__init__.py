"""Finding the frames. Several ways offer motions, and held-out snapshots choose among them.

finding, finder, choice      `find_shifts`; the order of the offers; the choice
stretching, trials           offers that stretch or turn; the fit of every offer
alignment, moments, centred  first guesses: free paths; a stretch or a turn; a pivot or a front
placing, stillness           where to draw a path; what to say if none is found
fourier/                     the search for smooth translations of several frames at once
"""

from spodcore.shifts.finding import Found, find_frames_steps, find_shifts, find_shifts_steps
from spodcore.shifts.placing import starting_places

__all__ = [
    "Found",
    "find_frames_steps",
    "find_shifts",
    "find_shifts_steps",
    "starting_places",
]

"""Finding the paths of the frames, from the data to the answer.

periodic_field, spectrum             the data as Fourier coefficients, where a shift is a phase
splines, model                       low-rank frames on smooth paths
normal_equations, fitting, newton    their least-squares fit
peaks, proposals                     rough paths from a residual
cost, moves                          the cost of a model, and changes that may lower it
descent, search                      one local search, and several from different starts
finding                              `find_shifts`
"""

from spodcore.shifts.finding import Found, find_shifts, find_shifts_steps

__all__ = ["Found", "find_shifts", "find_shifts_steps"]

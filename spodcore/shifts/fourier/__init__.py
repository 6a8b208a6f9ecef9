"""The search for smooth translations, in Fourier space, where a shift is a phase.

periodic_field, spectrum             the data as Fourier coefficients
model                                low-rank frames on smooth paths
normal_equations, fitting, newton    their least-squares fit
peaks, proposals, lines              rough paths from a residual; straight ones
cost, moves                          the cost of a model, and changes that may lower it
descent, search                      one local search, and several from different starts
"""

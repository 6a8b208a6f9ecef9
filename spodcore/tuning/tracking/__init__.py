"""The machinery of `find_shifts`, from the data to the answer.

canvas, waves               the data, mended, as Fourier coefficients, where a shift is a phase
splines, model              low-rank frames on smooth paths
systems, fitting, newton    their least-squares fit
following, candidates       rough paths from a residual
judge, moves                the cost of a model, and changes that may lower it
descent, search             one local search, and several from different starts
"""

"""The machinery of `find_shifts`.

`waves` turns the data into Fourier coefficients, where a shift is a phase. `fitting` fits a `Model`
of low-rank frames on smooth paths to them. `candidates` proposes paths, with the tracker in
`following`, and `search` adds, replaces and drops frames and modes while that pays.
"""

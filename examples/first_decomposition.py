"""
A first decomposition
=====================

Two pulses cross while their heights swing. POD needs dozens of modes for that, and the shifted
POD needs one for each pulse.
"""

# %%
import numpy as np

import spodcore as spod

x, t = np.arange(256) / 256, np.linspace(0, 0.6, 120)
right = np.exp(-(((x[:, None] - 0.2 - t) / 0.025) ** 2)) * (1 + 0.5 * np.sin(25 * t))
left = np.exp(-(((x[:, None] - 0.85 + 2 * t**2) / 0.04) ** 2)) * np.cos(9 * t)
data = spod.Snapshots(right + left, x=x, t=t, name="u")
data

# %% [markdown]
# Each frame is a motion. If you do not know them, `spod.find_shifts(data)` looks for them.

# %%
frames = [spod.Shift(x=t), spod.Shift(x=-2 * t**2)]
spod.plot.paths(data, frames)

# %% [markdown]
# BFB finds the ranks, but shrinks the modes that it keeps. `refit` undoes that.

# %%
shrunk = spod.decompose(data, frames, spod.BFB(lam=0.3, accelerate=True), progress=True)
result = spod.refit(shrunk)
print(f"ranks {result.ranks}")
print(f"shifted POD: {result.error:.1e}")
print(f"POD: {spod.pod_error(data, sum(result.ranks)):.1e}")
result

# %%
spod.plot.fields(result)

# %%
spod.plot.modes(result)

# %%
spod.plot.history(shrunk, spod.decompose(data, frames, spod.ALM(max_iter=60)))

# %% [markdown]
# Any figure can be saved for a paper, and the numbers can go on to xarray.

# %%
spod.plot.save(spod.plot.fields(result), "fields.pdf")
spod.plot.save(spod.plot.spectrum(result), "spectrum.svg")
result.to_xarray()

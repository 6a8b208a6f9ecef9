"""
A frame that stretches
======================

In Sod's shock tube a fan, a contact and a shock leave one point, each at its own speed. No shift
holds them all still, but a frame that grows in proportion to time does.
"""

# %%
import spodcore as spod

data = spod.datasets.load("shock-tube").data  # density, velocity and pressure, joined
frames = [spod.Affine(scale=data.t + 1e-4, centre=0.5)]
spod.plot.paths(data, frames)

# %% [markdown]
# J2 is told the rank. `refit` with `motions=True` then fits the frame's motion and its modes
# together.

# %%
result = spod.refit(spod.decompose(data, frames, spod.J2(3, max_iter=20)), motions=True)
print(f"shifted POD: {result.error:.1e}")
print(f"POD: {spod.pod_error(data, sum(result.ranks)):.1e}")

# %% [markdown]
# The first mode is the self-similar profile.

# %%
spod.plot.save(figure := spod.plot.modes(result), "shock_tube.png")
figure

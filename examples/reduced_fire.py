# %% [markdown]
# # A reduced model of the fire
#
# Five fires, in winds from 0 to 0.2, are decomposed together. Splines over the wind through the
# amplitudes and the fronts then predict a wind that was never simulated for the model.

# %%
import os

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import CubicSpline

import spodcore as spod

SIZE = os.environ.get("SPOD_EXAMPLE_SIZE", "classroom")  # "preview" is quicker
WINDS, UNSEEN, RANKS = [0, 0.05, 0.1, 0.15, 0.2], 0.125, (8, 4)

fires = [spod.datasets.load("wildland-fire", size=SIZE, wind=wind) for wind in WINDS]
grid = fires[0].data
fields = [fire.data.values[..., ::2] for fire in fires]
# The front's radius by angle and time. It starts at 0.
radii = [(fire.tables["front"] - fire.tables["front"][:, :1])[:, ::2] for fire in fires]


def frames_for(radius):
    # All shifts are measured from one front, so that all fires share their modes.
    return [spod.RadialShift(radius - radii[-1][:, -1:], (250, 250), angles=256), spod.Shift()]


def at_unseen_wind(one_for_each_wind):
    return CubicSpline(WINDS, one_for_each_wind)(UNSEEN)


def predicted(model):
    amplitudes = [at_unseen_wind(np.hsplit(frame.amplitudes, len(WINDS))) for frame in model.frames]
    return model.compose(amplitudes, frames_for(at_unseen_wind(radii)))


# %% [markdown]
# The fires are joined in time. POD gets as many modes, and ignores the frames.

# %%
joined = spod.Snapshots(np.concatenate(fields, axis=-1), x=grid.x, y=grid.y, name="temperature")
frames = frames_for(np.hstack(radii))
shifted = spod.decompose(joined, frames, spod.J2(RANKS, max_iter=20), progress=True)
predictions = {
    "shifted POD": predicted(shifted),
    "POD": predicted(spod.decompose(joined, frames, spod.POD(sum(RANKS)))),
    # Always try this too. Where a parameter moves nothing, it beats any reduced model.
    "splines through the snapshots": at_unseen_wind(fields),
}

# %%
truth = spod.datasets.load("wildland-fire", size=SIZE, wind=UNSEEN).data.values[..., ::2]
panels = {f"simulation, wind {UNSEEN}": truth}
for name, field in predictions.items():
    error = np.linalg.norm(field - truth) / np.linalg.norm(truth)
    print(f"{name}: {error:.3f}")
    panels[f"{name}\nerror {error:.2f}"] = field

figure, row = plt.subplots(1, 4, figsize=(10, 3.3), sharey=True, layout="compressed")
for axes, (title, field) in zip(row, panels.items(), strict=True):
    image = axes.pcolormesh(grid.x, grid.y, field[..., -1].T, vmin=0, vmax=1500, cmap="inferno")
    axes.set(title=title, xlabel="x", xlim=(240, 440), ylim=(150, 350), aspect=1)
row[0].set_ylabel("y")
figure.colorbar(image, ax=row, label="temperature")
figure.savefig("reduced_fire.png", dpi=130, bbox_inches="tight")

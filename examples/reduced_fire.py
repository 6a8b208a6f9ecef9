"""
A reduced model of the fire
===========================

Five fires, in winds from 0 to 0.2, predict a wind that the model has never seen. It finds their
fronts itself, which takes some minutes. The gallery shows the size `preview`.
"""

# %%
import os

import matplotlib.pyplot as plt
import numpy as np

import spodcore as spod

SIZE = os.environ.get("SPOD_EXAMPLE_SIZE", "classroom")  # "preview" is quicker
WINDS, UNSEEN = [0, 0.05, 0.1, 0.15, 0.2], 0.125

*fires, truth = (
    spod.datasets.load("wildland-fire", size=SIZE, wind=w).data for w in [*WINDS, UNSEEN]
)
model = spod.fit_model(fires, {"wind": WINDS}, max_modes=12, progress=True)
predictions = {"shifted POD": model.predict(UNSEEN), **model.baselines(UNSEEN)}

# %%
figure, row = plt.subplots(1, 4, figsize=(10, 3.1), sharey=True, layout="compressed")
for axes, (name, field) in zip(row, ({"simulation": truth} | predictions).items(), strict=True):
    if error := np.linalg.norm(field.values - truth.values) / truth.norm:
        print(name := f"{name}: {error:.3f}")
    image = axes.pcolormesh(truth.x, truth.y, field.values_at(-1).T, clim=(0, 1500), cmap="inferno")
    axes.set(title=name, xlabel="x", xlim=(240, 440), ylim=(150, 350), aspect=1)
row[0].set_ylabel("y")
figure.colorbar(image, ax=row, label="temperature")
figure.savefig("reduced_fire.png", dpi=130, bbox_inches="tight")

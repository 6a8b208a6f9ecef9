"""
Filling in time between sparse snapshots
========================================

Between two snapshots, these pulses move about as far as they are wide. Interpolating each point
in time makes one fade while another appears. In their own frames, they hardly change.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import CubicSpline

import spodcore as spod

x, t = np.arange(300) / 300, np.linspace(0, 1, 181)
paths = [0.9 * t, 0.05 * np.sin(4 * t) - 0.7 * t, 0.3 * t**2]
truth = np.zeros((len(x), len(t)))
for k, (start, path) in enumerate(zip([0.1, 0.8, 0.45], paths, strict=True)):
    distance = (x[:, None] - start - path + 0.5) % 1 - 0.5
    truth += (1 + 0.4 * np.sin((2 + k) * t)) * np.exp(-((distance / 0.02) ** 2))

# %% [markdown]
# Only every sixth snapshot is known. `auto` chooses the ranks, and `at` draws splines through the
# amplitudes and the paths.

# %%
sparse = spod.Snapshots(truth[:, ::6], x=x, t=t[::6])
result = spod.auto(sparse, [spod.Shift(x=path[::6]) for path in paths])
filled = {
    "shifted POD": result.at(t),
    "splines through the snapshots": CubicSpline(sparse.t, sparse.values, axis=1)(t),
}
for name, field in filled.items():
    print(f"{name}: {np.linalg.norm(field - truth) / np.linalg.norm(truth):.1e}")

# %%
figure, axes = plt.subplots(figsize=(7, 2.7), layout="constrained")
axes.plot(x, truth[:, 27], color="0.8", linewidth=5, label="truth")
for name, field in filled.items():
    axes.plot(x, field[:, 27], linewidth=1, label=name)
axes.set(xlabel="x", ylabel="q", title=f"Halfway between two snapshots, at t = {t[27]:g}")
figure.legend(loc="outside lower center", ncols=3, frameon=False)
figure.savefig("between_snapshots.png", dpi=130)

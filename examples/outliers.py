"""
Waves under outliers
====================

One value in eight is replaced by 1. The sparse noise term E takes those, so that the frames
hold the waves alone. This is the paper's second test case.
"""

# %%
import spodcore as spod

problem = spod.datasets.load("sine-noise")
data, frames = problem.data, problem.frames
print(*problem.formulas, sep="\n")

# %% [markdown]
# `lam_noise` is the regularisation weight of E. `refit` then leaves the outliers out of the fit.

# %%
method = spod.BFB(lam=0.3, lam_noise=0.0135, accelerate=True)
result = spod.refit(spod.decompose(data, frames, method))
spod.plot.fields(result)

# %% [markdown]
# With a noise term, `result.error` is tiny whatever the frames hold. So judge them against the
# field without noise, which is known here, beside two methods that have no such term.

# %%
results = {
    "shifted POD": result,
    "without a noise term": spod.decompose(data, frames, spod.J2(result.ranks)),
    "POD": spod.decompose(data, frames, spod.POD(sum(result.ranks))),
}
for name, each in results.items():
    print(f"{name}: {each.error_against(problem.clean):.1e}")

result.save("outliers.nc")

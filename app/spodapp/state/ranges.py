"""The useful range of each parameter, scaled to the data."""

import math

from spodapp.store.dataset import Dataset

SYMBOLS = {"lam": "λ", "lam_noise": "λ noise", "mu_factor": "μ/μ₀"}


def useful_range(parameter: str, algorithm: str, dataset: Dataset) -> tuple[float, float]:
    """In powers of ten. ALM fits the data exactly, so only ratios matter there, not its scale."""
    if algorithm == "alm":
        return {"lam": (1e-2, 1e2), "lam_noise": (1e-4, 1.0), "mu_factor": (1e-4, 1e1)}[parameter]
    # Every λ above ‖Q‖_F gives rank 0, and every λ_{K+1} above max|Q| leaves E at 0.
    top = dataset.data.norm if parameter == "lam" else dataset.scale.high - dataset.scale.low
    power = math.ceil(math.log10(top or 1.0))
    return 10.0 ** (power - 5), 10.0**power

"""Snapshots made fit to stand beside others: on the same grid, with the same fields and scales."""

from functools import partial

import numpy as np

from spodcore.data.grid import Axis
from spodcore.data.snapshots import Snapshots, wrap_stack
from spodcore.errors import InputError
from spodcore.support import mapped


def conformed(data: Snapshots, model: Snapshots, title: str, models_title: str) -> Snapshots:
    """The same values with the model's axes and scales. The titles name the two in messages."""
    axes, layers, stack = model.axes, model.layers, data.stack
    if len(data.axes) != len(axes) or not all(map(Axis.has_points_of, data.axes, axes)):
        raise InputError(
            f"In {models_title} there are {', '.join(map(str, axes))}, and {title} must lie on its "
            f"grid, but has {', '.join(map(str, data.axes))}."
        )
    if (data.layers.names, data.layers.is_complex) != (layers.names, layers.is_complex):
        raise InputError(
            f"The fields of {title} must be the same as those of {models_title}: {model.name}"
            f"{', complex' * layers.is_complex}."
        )
    if data.layers.scales != layers.scales:
        ratios = np.repeat(np.divide(data.layers.scales, layers.scales), layers.parts)
        ratios = ratios.astype(stack.dtype).reshape(-1, *[1] * len(axes))
        stack = mapped(partial(np.multiply, ratios), stack)
    about = data.name, data.notes, data.naming, layers, data._provenance
    return wrap_stack(stack, axes, data.t, *about)

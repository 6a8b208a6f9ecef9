"""Settings of the whole server process that make a page cheaper to open."""

import gc
from functools import cache
from typing import Any

from bokeh.core.property.descriptors import PropertyDescriptor

_PLAIN = (type(None), bool, int, float, str)


@cache
def make_pages_cheaper() -> None:
    _remember_plain_defaults()
    # A page is some hundred thousand objects, and each collection would visit the libraries' too.
    gc.freeze()
    gc.set_threshold(100_000, 5, 10)


def _remember_plain_defaults() -> None:
    """Bokeh copies and validates a property's default each time it is read, and it reads them all
    whenever it walks or sends the models. A default that is a plain constant need not be redone.
    """
    work_out, known = PropertyDescriptor._get_default, dict[tuple[type, str], Any]()

    def get_default(descriptor: Any, model: Any) -> Any:
        themed = model.__dict__.get("__themed_values__")
        if themed and descriptor.name in themed:
            return work_out(descriptor, model)
        if (key := (type(model), descriptor.name)) in known:
            return known[key]
        default = work_out(descriptor, model)
        if type(default) in _PLAIN and not descriptor.has_unstable_default(model):
            known[key] = default
        return default

    PropertyDescriptor._get_default = get_default

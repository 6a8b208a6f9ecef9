"""Methods as names with plain settings, the form in which files, links and commands give them."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, fields
from typing import Any

from spodcore.errors import InputError
from spodcore.result import Method
from spodcore.solvers.alm import ALM
from spodcore.solvers.bfb import BFB
from spodcore.solvers.j2 import J2
from spodcore.solvers.j3 import J3
from spodcore.solvers.jfb import JFB
from spodcore.solvers.pod import POD
from spodcore.solvers.refit import Refit
from spodcore.support import one_of

METHODS: dict[str, type[Method]] = {kind.name: kind for kind in (ALM, BFB, JFB, J2, J3, POD, Refit)}


def setting_names(name: str) -> list[str]:
    """The settings that the named method takes."""
    return [field.name for field in fields(METHODS[one_of(name, "The method", METHODS)])]


def make_method(name: str, settings: Mapping[str, Any]) -> Method:
    """A method from plain values, as files, links and the command line give them."""
    known = setting_names(name)
    for setting in settings:
        if setting not in known:
            raise InputError(
                f"{name.upper()} has no setting {setting!r}. It takes {', '.join(sorted(known))}."
            )
    for field in fields(METHODS[name]):
        if field.default is MISSING and field.name not in settings:
            raise InputError(f"{name.upper()} must be told its {field.name}.")
    return METHODS[name](**settings)


def settings_as_text(method: Method) -> str:
    """Every setting that applies, defaults too, with all its digits."""
    listed = sorted(fields(method), key=lambda field: field.kw_only is True)
    values = ((field.name, getattr(method, field.name)) for field in listed)
    return ", ".join(f"{name}={value}" for name, value in values if value is not None)


def changed_settings(method: Method) -> dict[str, Any]:
    """The settings that differ from their defaults: all that `make_method` needs."""
    defaults = {
        field.name: field.default
        for field in sorted(fields(method), key=lambda f: f.kw_only is True)
    }
    values = asdict(method)
    return {name: values[name] for name, default in defaults.items() if values[name] != default}

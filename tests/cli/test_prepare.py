import importlib
import pkgutil

import pytest
from numba.core.dispatcher import Dispatcher
from typer.testing import CliRunner

import spodcore
from spodcore.cli import app
from spodcore.warm_up import compile_kernels


def prepare(*arguments):
    return CliRunner().invoke(app, ["prepare", "--no-kernels", *arguments], catch_exceptions=False)


def test_fills_the_cache_with_the_chosen_case_and_size(tmp_path, monkeypatch):
    monkeypatch.setenv("SPOD_CACHE", str(tmp_path))
    first, again = (prepare("--case", "wildland-fire", "--size", "preview") for _ in range(2))
    assert "Simulating wildland-fire" in first.stderr
    assert again.stderr == ""
    assert first.stdout == again.stdout == f"wildland-fire (preview) is ready in {tmp_path}.\n"
    assert spodcore.datasets.is_cached("wildland-fire", "preview")
    assert not spodcore.datasets.is_cached("two-cylinders", "preview")


def test_prepares_every_simulated_case_by_default(shared_cache):
    ready = [line.split()[0] for line in prepare("--size", "preview").stdout.splitlines()]
    assert ready == ["wildland-fire", "two-cylinders"]


def test_says_that_a_formula_needs_nothing(shared_cache):
    assert "needs no preparing" in prepare("--case", "multilinear").stdout


@pytest.mark.parametrize("option", ["--case", "--size"])
def test_refuses_an_unknown_name(shared_cache, option):
    with pytest.raises(spodcore.InputError, match="'nothing' is not"):
        prepare(option, "nothing")


def test_the_warm_up_reaches_every_kernel():
    shares = []
    compile_kernels(shares.append)
    assert (shares[0], shares[-1]) == (0, 1)

    names = (module.name for module in pkgutil.walk_packages(spodcore.__path__, "spodcore."))
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    kernels = {v for module in modules for v in vars(module).values() if isinstance(v, Dispatcher)}
    # A kernel that another one calls is part of that one's compiled code.
    inner = {name for kernel in kernels for name in kernel.py_func.__code__.co_names}
    assert len(kernels) > 10
    assert [k.__name__ for k in kernels if not k.signatures and k.__name__ not in inner] == []

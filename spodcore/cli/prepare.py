"""`spod prepare`: do ahead of time what would otherwise slow down a first use."""

from typing import Annotated

from typer import Option

from spodcore.support import one_of, progress_bar


def prepare(
    cases: Annotated[
        list[str] | None,
        Option("--case", metavar="NAME", help="Only this case. May be repeated."),
    ] = None,
    sizes: Annotated[
        list[str] | None,
        Option("--size", metavar="SIZE", help="preview, classroom (default) or paper. Likewise."),
    ] = None,
    kernels: Annotated[bool, Option(help="Whether to compile the kernels too.")] = True,
) -> None:
    """Simulate the built-in cases into the cache, and compile the kernels."""
    from spodcore import datasets
    from spodcore.datasets.cache import cache_folder

    names = [one_of(name, "The case", datasets.CASES) for name in cases or datasets.CASES]
    sizes = [one_of(size, "The size", datasets.SIZES) for size in sizes or ["classroom"]]
    for name in dict.fromkeys(names):
        variables = datasets.CASES[name].variables
        if not variables:
            if cases:
                print(f"{name} is given by a formula, and needs no preparing.")
            continue
        for size in dict.fromkeys(sizes):
            with progress_bar(f"Simulating {name} ({size})") as report:
                # One simulation gives all variables; loading each one checks its file.
                for variable in variables:
                    datasets.load(name, variable=variable, size=size, progress=report)
            print(f"{name} ({size}) is ready in {cache_folder()}.")
    if kernels:
        from spodcore.warm_up import compile_kernels

        with progress_bar("Compiling") as report:
            compile_kernels(report)
        print("The kernels are compiled.")

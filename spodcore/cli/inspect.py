"""`spod inspect`: what files hold, and how they would be read."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from spodcore.cli.display import show
from spodcore.cli.reading import with_reading_options
from spodcore.cli.settings import AsJson
from spodcore.cli.sources import expanded

if TYPE_CHECKING:
    from spodcore.datasets.problem import Problem


@with_reading_options
def inspect(
    files: Annotated[
        list[str], Argument(metavar="FILE", help="Data files, a folder or a problem file.")
    ],
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Show what your files hold, and every guess made in reading them."""
    findings = _findings(expanded(files), reading)
    if as_json:
        show(findings, as_json)
        return
    notes = findings.pop("notes")
    for key in ("arrays", "tables"):
        listed = findings.get(key, {})
        texts = (f"{name} ({' × '.join(map(str, shape)) or 1})" for name, shape in listed.items())
        findings[key] = ", ".join(texts) or None
    for key in ("x", "y", "z", "t", "values"):
        if findings.get(key):
            findings[key] = "{:.6g} to {:.6g}".format(*findings[key])
    findings["frames"] = " | ".join(findings["frames"]) or None
    show(findings, as_json)
    for text in notes:
        print(f"Note: {text}")


def _findings(files: list[str], reading: dict[str, Any]) -> dict[str, Any]:
    from spodcore import datasets, io

    source = files[0] if len(files) == 1 else files
    if source in datasets.names():
        return _describe(io.open_source(source, **reading))
    described, data_files = io.split_source(source)
    if described.case is not None:
        return _describe(io.open_source(source, **reading))
    found = io.survey(
        data_files, io.ReadOptions.from_dict(described.options.to_dict() | reading), lazy=None
    )
    return _describe(io.as_problem(found, described)) | {
        "arrays": {array.name: list(array.shape) for array in found.arrays},
        "options": found.options.to_dict(),
    }


def _describe(problem: "Problem") -> dict[str, Any]:
    import numpy as np

    from spodcore.support import read_blocks

    data = problem.data
    blocks = (np.moveaxis(data.stack[rows], 0, -1) for rows in read_blocks(data.stack))
    values = [
        extreme.reduce(block, axis=None)
        for block in map(data.layers.in_units, blocks)
        for extreme in (np.fmin, np.fmax)
    ]
    return {
        "name": data.name,
        "shape": list(data.shape),
        **{axis.name: [axis.start, axis.end] for axis in data.axes},
        "t": [float(data.t[0]), float(data.t[-1])],
        "periodic": [axis.periodic for axis in data.axes],
        "values": [float(extreme.reduce(values)) for extreme in (np.fmin, np.fmax)],
        "norm": data.norm,
        "missing": data.missing,
        "frames": list(problem.formulas),
        "tables": {name: list(np.shape(table)) for name, table in problem.tables.items()},
        "notes": list(data.notes),
    }

"""The field as solvers and instruments write it in text."""

import numpy as np
import pandas as pd

from tests.io.exports.field import (
    LINE,
    NAMES,
    PLANE,
    T,
    X,
    Y,
    layout,
    points,
    shuffled,
    step_names,
    time_names,
    u,
)
from tests.io.samples import as_text


def _lines(rows, chance, delimiter=" "):
    return as_text(rows, delimiter, chance.choice(["{:.9g}", "{:.8e}", "{:15.8E}"]).format)


def _table(columns, chance, delimiter=",", quote=""):
    """With its columns in any order."""
    names = shuffled(columns, chance)
    rows = zip(*(columns[name] for name in names), strict=True)
    return _lines([[f"{quote}{name}{quote}" for name in names], *rows], chance, delimiter)


@layout(LINE, "t")
def decimal_in_name(folder, chance):
    for name, values in zip(time_names(chance), LINE.T, strict=True):
        (folder / f"{name}.txt").write_text(_lines(values[:, None], chance))


@layout(PLANE)
def comsol(folder, chance):
    name, unit = chance.choice(NAMES), chance.choice([" (m/s)", " (1)", ""])
    form = chance.choice(["{}{} @ t={:g}", "{}{} @ t={:g}, k=2", "{}{} @ {step}: t={:g}"])
    headings = [form.format(name, unit, t, step=n + 1) for n, t in enumerate(T)]
    delimiter = "," if "," not in form and chance.random() < 0.5 else "   "
    text = "".join(f"% {line}\n" for line in ("Model:  wave.mph", "Dimension:  2", "Nodes:  60"))
    text += "% " + delimiter.join([*chance.choice(["xy", "XY"]), *headings]) + "\n"
    rows = [[x, y, *u(x, y, T)] for x, y in points(chance)]
    (folder / "export.txt").write_text(text + _lines(rows, chance, delimiter))
    return folder / "export.txt"


@layout(LINE)
def openfoam_probes(folder, chance):
    places = shuffled(X, chance)
    text = "".join(f"# Probe {n} ({x:g} 0 0.005)\n" for n, x in enumerate(places))
    text += chance.choice(["#  Probe  ", "#  Time  "]) + "  ".join(map(str, range(12))) + "\n"
    rows = [[t, *u(np.array(places), 0, t)] for t in T]
    (folder / "p").write_text(text + _lines(rows, chance, "   "))
    return folder / "p"


@layout(LINE)
def gnuplot_blocks(folder, chance):
    title = chance.choice(["# t = {:g}", "# time: {:.4f} s", "# step {n}, t={:g}"])
    blocks = [
        title.format(t, n=n) + "\n" + _lines(zip(X, LINE[:, n], strict=True), chance)
        for n, t in enumerate(T)
    ]
    (folder / "blocks.dat").write_text(chance.choice(["", "\n", "\n\n"]).join(blocks))
    return folder / "blocks.dat"


def _variables(chance):
    x, y = chance.choice(["XY", "xy", ("x [m]", "y [m]"), ("CoordinateX", "CoordinateY")])
    listed = chance.choice([", ", " ", "\n"]).join(f'"{n}"' for n in (x, y, chance.choice(NAMES)))
    return chance.choice(['TITLE = "wave"\n', ""]) + f"VARIABLES = {listed}\n"


def _wrapped(columns, chance):
    width = chance.choice([3, 5, 8])
    rows = [column[i : i + width] for column in columns for i in range(0, len(column), width)]
    return _lines(rows, chance)


@layout(PLANE)
def tecplot_block_files(folder, chance):
    x, y = np.array(points()).T
    heading, packing = _variables(chance), chance.choice(["DATAPACKING=BLOCK", "F=BLOCK"])
    for name, t in zip(step_names(chance), T, strict=True):
        zone = f'ZONE T="flow", I=12, J=5, {packing}, SOLUTIONTIME={t}\n'
        (folder / f"{name}.dat").write_text(heading + zone + _wrapped([x, y, u(x, y, t)], chance))


@layout(PLANE)
def tecplot_zones(folder, chance):
    forms = "ZONE I=12 J=5 F=POINT\n SOLUTIONTIME={0}\n", 'zone t="t={0}", i=12, j=5, k=1\n'
    text, zone = _variables(chance), chance.choice(forms)
    for t in T:
        text += zone.format(t) + _lines([[x, y, u(x, y, t)] for x, y in points()], chance)
    (folder / "zones.dat").write_text(text)
    return folder / "zones.dat"


@layout(PLANE)
def tecplot_elements_with_shared_nodes(folder, chance):
    x, y = np.array(points()).T
    corners = [12 * j + i + np.array([1, 2, 14, 13]) for j in range(4) for i in range(11)]
    text = _variables(chance)
    for t in T.tolist():
        text += f"ZONE NODES=60, ELEMENTS=44, ZONETYPE=FEQUADRILATERAL, SOLUTIONTIME={t}\n"
        text += "DATAPACKING=BLOCK" + " VARSHARELIST=([1-2]=1) CONNECTIVITYSHAREZONE=1" * (t > 0)
        text += "\n" + _wrapped([x, y, u(x, y, t)][2 * (t > 0) :], chance)
        text += as_text(corners, " ", "{:.0f}".format) * (t == 0)
    (folder / "mesh.dat").write_text(text)
    return folder / "mesh.dat"


@layout(PLANE)
def tecplot_cell_centres(folder, chance):
    x, y = (edges.ravel() for edges in np.meshgrid(np.r_[X, 0.6] - 0.025, np.r_[Y, 0.5] - 0.05))
    text = _variables(chance)
    for n, t in enumerate(T):
        text += f"ZONE I=13, J=6, SOLUTIONTIME={t} DATAPACKING=BLOCK\n"
        text += "VARLOCATION=([3]=CELLCENTERED)\n"
        text += _wrapped([x, y, PLANE[..., n].T.ravel()], chance)
    (folder / "cells.dat").write_text(text)
    return folder / "cells.dat"


@layout(PLANE, "xy")
def paraview(folder, chance):
    axis, field = chance.choice(["Points:{}", "Points_{}"]), chance.choice(NAMES)
    for name, t in zip(step_names(chance), T, strict=True):
        x, y = np.array(points(chance.choice([chance, None]))).T
        columns = {axis.format(n): each for n, each in enumerate([x, y, 0 * x])}
        (folder / f"{name}.csv").write_text(_table(columns | {field: u(x, y, t)}, chance, ",", '"'))


@layout(PLANE)
def fluent(folder, chance):
    delimiter, field = chance.choice([",", " "]), chance.choice(NAMES)
    headings = chance.choice(["nodenumber", "cellnumber"]), "x-coordinate", "y-coordinate", field
    for t in T:
        rows = [[str(n + 1), x, y, u(x, y, t)] for n, (x, y) in enumerate(points(chance))]
        text = _lines([[f"{heading:>18}" for heading in headings], *rows], chance, delimiter)
        (folder / f"run-{t:.4f}").write_text(text)


@layout(PLANE)
def time_column(folder, chance):
    time, field = chance.choice(["Time", "t", "time [s]", "flow-time"]), chance.choice(NAMES)
    axis = chance.choice(["{}", "{} [m]", "{}-coordinate", "pos_{}", "Position[{}] (m)"])
    for name, t in zip(step_names(chance), T, strict=True):
        x, y = np.array(points(chance)).T
        columns = {axis.format("x"): x, axis.format("y"): y, time: t + 0 * x, field: u(x, y, t)}
        (folder / f"{name}.csv").write_text(_table(columns, chance, chance.choice(",;\t")))


@layout(LINE)
def temperature_in_time_folders(folder, chance):
    for n, t in enumerate(T):
        (folder / f"{t:g}").mkdir()
        (folder / f"{t:g}/line.csv").write_text(_table({"x": X, "T": LINE[:, n]}, chance))


@layout(LINE)
def pandas_index(folder, chance):
    rows = [{"x": x, "t": t, "u": u(x, 0, t)} for x in X for t in T]
    table = pd.DataFrame(rows)[shuffled("xtu", chance)]
    table.sample(frac=1, random_state=chance.randrange(99)).to_csv(folder / "long.csv")
    return folder / "long.csv"


@layout(PLANE, "xy")
def headerless_piv(folder, chance):
    order = chance.choice([points(), points()[::-1], sorted(points())])
    for name, t in zip(step_names(chance, "B"), T, strict=True):
        rows = [[x, y, u(x, y, t)] for x, y in order]
        (folder / f"{name}.txt").write_text(_lines(rows, chance, "\t"))


@layout(PLANE, "xy")
def gnuplot_scan_lines(folder, chance):
    heading = chance.choice(["", "# x y u\n"])
    for name, t in zip(step_names(chance), T, strict=True):
        scans = (_lines([[x, y, u(x, y, t)] for y in Y], chance) for x in X)
        (folder / f"{name}.dat").write_text(heading + "\n".join(scans))


@layout(PLANE)
def one_long_table(folder, chance):
    x, y, t = np.array(shuffled([(x, y, t) for x in X for y in Y for t in T], chance)).T
    names = chance.choice(["xyt", ("X (m)", "Y (m)", "Time (s)"), ("lon", "lat", "time")])
    columns = dict(zip(names, (x, y, t), strict=True)) | {chance.choice(NAMES): u(x, y, t)}
    (folder / "long.csv").write_text(_table(columns, chance))
    return folder / "long.csv"

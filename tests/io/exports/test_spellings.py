"""Further ways in which programs spell times, places and headings."""

import locale

import h5py
import numpy as np
import pandas as pd
import pytest

import spodcore as spod
from tests.io.exports.field import LINE, PLANE, T, X, Y, points, u
from tests.io.samples import as_text, assert_field, noted, save_npz, save_text

LONG = pd.DataFrame([{"t": t, "x": x, "y": y, "u": u(x, y, t)} for t in T for x, y in points()])
ON_LINE = LONG[LONG.y == 0].drop(columns="y")
WIDE = ON_LINE.pivot_table(index="x", columns="t", values="u")
STEPS = np.arange(len(T))


def check(data, values, t=T):
    assert_field(data, values, X, t, Y if values.ndim == 3 else None, atol=1e-6)


def lines(rows):
    return as_text(rows, " ", "{:.10g}".format)


def plane(t):
    return lines([x, y, u(x, y, t)] for x, y in points())


@pytest.mark.parametrize(
    "title",
    [
        "# Solution at time t = {}",
        "# u at t={}",
        "# n = 1, dt = 0.025, t = {}",
        "# Profile for time {}",
        "# t = {}\n# CPU time = 9\n# output every t = 5",
        "# t = {}\n# Date: 2024-03-01 Time: 12:30:00",
    ],
)
def test_a_time_is_found_among_other_words(tmp_path, title):
    blocks = (f"{title.format(t)}\n{lines(np.c_[X, u(X, 0, t)])}" for t in T)
    check(spod.read(save_text(tmp_path, "\n".join(blocks))), LINE)


@pytest.mark.parametrize("heading", ["# t, x, u", "# columns: t x u", "# 1:t 2:x 3:u"])
def test_a_comment_names_the_columns(tmp_path, heading):
    check(spod.read(save_text(tmp_path, f"{heading}\n{lines(ON_LINE.to_numpy())}")), LINE)


def test_planes_without_titles_are_not_taken_for_their_scan_lines(tmp_path):
    scans = (lines([x, y, u(x, y, t)] for y in Y) for t in T for x in X)
    check(spod.read(save_text(tmp_path, "\n".join(scans))), PLANE, STEPS)


@pytest.mark.parametrize(
    ("heading", "variable"),
    [
        ("k (W/(m*K)) @ t={0}   p (Pa) @ t={0}", "k"),
        ("d(u,x) (1/s) @ t={0}   d(v,x) (1/s) @ t={0}", "d(u x)"),
        ("u (m/s) @ Re={0}   p (Pa) @ Re={0}", "u"),
    ],
)
def test_comsol_expressions_and_sweeps(tmp_path, heading, variable):
    text = "% x   y   " + "   ".join(map(heading.format, T)) + "\n"
    text += lines([x, y, *np.c_[u(x, y, T), T].ravel()] for x, y in points())
    check(spod.read(save_text(tmp_path, text), variable=variable), PLANE)


def test_a_comsol_table_runs_down_in_time(tmp_path):
    text = "% Time (s)   " + "   ".join(f"Temperature (K), Point: ({x}, 0)" for x in X) + "\n"
    data = spod.read(save_text(tmp_path, text + lines(np.c_[T, LINE.T])))
    assert_field(data, LINE, None, T, atol=1e-6)


@pytest.mark.parametrize(
    "zone", ['T="{}"', 'T="{:.3f} seconds"', "T='t = {}'", 'T="a"\nAUXDATA Time="{}"\n']
)
def test_a_zone_states_its_time(tmp_path, zone):
    zones = "".join(f"ZONE {zone.format(t)} I=12 J=5\n{plane(t)}" for t in T)
    check(spod.read(save_text(tmp_path, f"VARIABLES = X, Y, U\n{zones}")), PLANE)


def test_numbered_zones_are_blocks_of_one_mesh(tmp_path):
    for t in T:
        halves = (lines([x, y, u(x, y, t)] for y in Y for x in half) for half in np.split(X, 2))
        zones = "".join(f'ZONE T="{n}" I=6 J=5\n{half}' for n, half in enumerate(halves))
        (tmp_path / f"u_{t:.3f}.dat").write_text(f"VARIABLES = X, Y, U\n{zones}")
    check(spod.read(tmp_path), PLANE)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("x r u", lambda x, y, t: [x, y]),
        ("r z u", lambda x, y, t: [x, y]),
        ("cellnumber axial-coordinate radial-coordinate u", lambda x, y, t: [1, x, y]),
        ("# i j x y u", lambda x, y, t: [round(20 * x), round(10 * y), x, y]),
        ("x y x[mm] y[mm] u", lambda x, y, t: [round(20 * x), round(10 * y), x, y]),
        ("", lambda x, y, t: [round(20 * x + 120 * y), x, y]),
        ("", lambda x, y, t: [1, x, y]),
        ("VARIABLES = x y u\nZONE I=12 J=5 SOLUTIONTIME=0", lambda x, y, t: [x, y]),
    ],
)
def test_the_places_in_a_series_of_planes(tmp_path, heading, row):
    for t in T:
        rows = ([*row(x, y, t), u(x, y, t)] for x, y in points())
        (tmp_path / f"u_{t:.3f}.txt").write_text(f"{heading}\n{lines(rows)}")
    check(spod.read(tmp_path), PLANE)


@pytest.mark.parametrize("before", [[np.arange(12), X], [0 * X + 1, X, 0 * X], [X, np.sin(9 * X)]])
def test_the_places_in_a_series_of_lines(tmp_path, before):
    for t in T:
        np.savetxt(tmp_path / f"u_{t:.3f}.txt", np.column_stack([*before, u(X, 0, t)]))
    check(spod.read(tmp_path, variable=f"column_{len(before) + 1}"), LINE)


def test_each_file_may_start_with_its_time(tmp_path):
    for step, t in enumerate(T):
        np.savetxt(tmp_path / f"u_{step}.txt", np.c_[t + 0 * X, X, u(X, 0, t)])
    check(spod.read(tmp_path), LINE)


def test_the_smaller_of_two_series_has_places_too(tmp_path):
    for t in T:
        np.savetxt(tmp_path / f"p_{t:.3f}.xy", np.c_[X, u(X, 0, t)])
        np.savetxt(tmp_path / f"U_{t:.3f}.xy", np.c_[X, X * t, X * t, X * t])
    check(spod.read(tmp_path, variable="p_*/column_2"), LINE)


@pytest.mark.parametrize("name", ["p", "T", "j"])
def test_a_field_may_start_at_rest_and_repeat_its_points(tmp_path, name):
    for t in T:
        rows = [[x, y, 0, u(x, y, t) * (t > 0), 1] for x, y in points() for _ in range(2)]
        (tmp_path / f"u_{t:.3f}.txt").write_text(f"x y z {name} k\n{lines(rows)}")
    check(spod.read(tmp_path, variable=name), PLANE * (T > 0))


@pytest.mark.parametrize(
    ("table", "values", "t"),
    [
        (WIDE.stack(), LINE, T),
        (WIDE.add_prefix("u_t"), LINE, T),
        (WIDE.T.add_prefix("u_"), LINE, T),
        (WIDE.T.set_axis(pd.to_timedelta(T, unit="s")), LINE, T),
        (ON_LINE.pivot_table(index="x", columns="t", values=["u"]), LINE, T),
        (ON_LINE.pivot_table(index="t", columns="x", values=["u"]), LINE, T),
        (LONG.pivot_table(index=["x", "y"], columns="t", values="u"), PLANE, T),
        (LONG.rename(columns={"y": "depth"}), PLANE, T),
        (ON_LINE.rename(columns={"x": "depth"}), LINE, T),
        (LONG.assign(t=(LONG.t * 40).round()).rename(columns={"t": "frame"}), PLANE, STEPS),
    ],
)
def test_what_pandas_writes(tmp_path, table, values, t):
    check(spod.read(save_text(tmp_path, table.to_csv())), values, t)


def test_a_step_beside_the_time_is_no_sensor(tmp_path):
    table = WIDE.T.set_axis([f"p{n}" for n in range(12)], axis=1).reset_index()
    assert_field(spod.read(save_text(tmp_path, table.to_csv(index_label="step"))), LINE, None, T)


@pytest.mark.parametrize("opened", [spod.read, spod.Snapshots])
@pytest.mark.parametrize(
    ("frame", "values"),
    [
        (LONG.sample(frac=1, random_state=0), PLANE),
        (LONG.set_index(["t", "y", "x"]), PLANE),
        (LONG.pivot_table(index=["x", "y"], columns="t", values="u"), PLANE),
        (ON_LINE.rename(columns={"u": "y"}), LINE),
        (WIDE.reset_index(), LINE),
        (WIDE.T.reset_index(), LINE),
    ],
)
def test_the_coordinates_of_a_dataframe_are_no_values(opened, frame, values):
    check(opened(frame), values)


def test_a_dataframe_of_scattered_points_is_refused():
    frame = pd.DataFrame(np.random.default_rng(0).random((50, 4)), columns=list("txyu"))
    with pytest.raises(spod.InputError, match="lie on no grid of t, x, y"):
        spod.read(frame)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        *((form.format, T - 0.05) for form in ("{:.3f}", "t{:.3f}", "u_{:+.3f}", "u-{:.3f}")),
        ("u{:7.3f}".format, T * 500),
        ("u_{:.1e}".format, 10.0 ** np.arange(-3, 4)),
        (lambda t: f"u_{t:.3f}".replace(".", "p").replace("-", "m"), T - 0.05),
        (lambda t: f"u_t{t:g}_Re100".replace(".", "p"), T),
        (lambda t: f"u_t{t:.3f}_step{t * 400:.0f}", T),
        (lambda t: f"u_{t:.1e}".replace("e+0", "e"), np.array([1, 2, 5, 10, 20, 50, 100])),
    ],
)
def test_times_in_names(tmp_path, name, times):
    for t, values in zip(times, LINE.T, strict=True):
        np.savetxt(tmp_path / f"{name(t)}.txt", values)
    assert_field(spod.read(tmp_path), LINE, None, times)


def test_names_with_the_year_last_are_not_sorted_by_day(tmp_path):
    for day, values in zip(pd.date_range("2024-01-29", periods=7), LINE.T, strict=True):
        np.savetxt(tmp_path / f"u_{day:%d-%m-%Y}.txt", values)
    with pytest.raises(spod.InputError, match="day and month could be swapped"):
        spod.read(tmp_path)


@pytest.mark.parametrize("owner", ["/", "flow", "flow/u"])
def test_a_time_may_be_an_attribute(tmp_path, owner):
    for step, t in enumerate(T):
        with h5py.File(tmp_path / f"out_{step}.h5", "w") as file:
            file.update({"flow/u": PLANE[..., step].T, "x": X, "y": Y})
            file[owner].attrs["time"] = t
    check(spod.read(tmp_path), PLANE)


def test_dimension_labels_tell_the_axes_of_a_cube(tmp_path):
    axes, cube = {"t": T[:5], "y": Y, "x": X[:5]}, PLANE[:5, :, :5]
    with h5py.File(tmp_path / "snapshots.h5", "w") as file:
        file["tasks/b"] = cube.T
        for dim, (label, values) in zip(file["tasks/b"].dims, axes.items(), strict=True):
            scale = file.create_dataset(f"scales/{label}_hash_3fa", data=values)
            scale.make_scale(label)
            dim.attach_scale(scale)
            dim.label = label
    assert_field(spod.read(tmp_path / "snapshots.h5"), cube, X[:5], T[:5], Y)


def test_runs_before_time_are_no_axis_in_space(tmp_path):
    path = save_npz(tmp_path, u=np.stack([-LINE.T, LINE.T, 2 * LINE.T]), x=X, t=T)
    with pytest.raises(spod.AmbiguousError, match="holds 3 fields"):
        spod.read(path)
    check(spod.read(path, part=2), LINE)
    assert spod.read(path, y="index").shape == (12, 3, 7)


def test_the_guess_of_x_on_a_square_is_noted(tmp_path):
    data = spod.read(save_npz(tmp_path, u=PLANE[:5], x=X[:5], y=Y, t=T))
    assert noted(data, "is x; axis 0 is taken")


def test_the_title_of_a_vtk_file_may_state_its_time_and_the_locale_stays(tmp_path):
    before = locale.setlocale(locale.LC_ALL)
    for step, t in enumerate(T):
        (tmp_path / f"u_{step}.vtk").write_text(
            f"# vtk DataFile Version 3.0\ntime = {t}\nASCII\nDATASET STRUCTURED_POINTS\n"
            "DIMENSIONS 12 5 1\nORIGIN 0 0 0\nSPACING 0.05 0.1 1\nPOINT_DATA 60\n"
            f"SCALARS u double 1\nLOOKUP_TABLE default\n{lines(PLANE[..., step].T)}"
        )
    check(spod.read(tmp_path), PLANE)
    assert locale.setlocale(locale.LC_ALL) == before

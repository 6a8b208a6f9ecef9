"""Figures show the result's own numbers, and their files have real text in its place."""

import itertools
import subprocess
import sys
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pytest
from PIL import Image
from pytest import approx

import spodcore as spod
from spodcore.plot.page import drawn
from tests.export.test_export import LINE, RUNS

NAME = "$u_{1$ <b>{x}"
X, T = np.arange(64) / 64, np.linspace(0, 0.5, 20)
PULSE = spod.Snapshots(
    300 + np.exp(-((((X[:, None] - 0.7 - T + 0.5) % 1 - 0.5) / 0.05) ** 2)), X, T, name=NAME
)


def figures_of(result):
    plot = spod.plot
    yield from (plot.fields(result), plot.modes(result), plot.spectrum(result))
    yield from (plot.history(result), plot.paths(result.data, result.frames))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["empty frame", "padded", "warps", "polar"])
def test_each_figure_has_labelled_axes_that_fit_the_page_and_keep_apart(name):
    for figure in figures_of(spod.decompose(*RUNS[name])):
        assert hv.render(figure, "bokeh") is not None
        with drawn(figure) as page:
            assert all(axes.get_xlabel() for axes in page.axes)
            boxes = [axes.get_tightbbox().padded(-3) for axes in page.axes]
            assert all(page.bbox.contains(*box.p0) and page.bbox.contains(*box.p1) for box in boxes)
            assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_the_panels_hold_the_terms_the_right_way_up():
    result = spod.decompose(*RUNS["padded"])
    terms = [
        result.data.values,
        *(f.laboratory() for f in result.frames),
        result.noise,
        result.residual(),
    ]
    for panel, values in zip(spod.plot.fields(result, 3), terms, strict=True):
        assert panel[result.data.x[2], result.data.y[7]] == approx(values[2, 7, 3])


def test_uneven_times_are_drawn_where_they_are():
    (panel, *_) = spod.plot.fields(spod.decompose(*RUNS["line"]))
    assert [panel[LINE.x[5], t] for t in LINE.t] == approx(LINE.values[5])


def test_a_small_residual_has_a_scale_of_its_own():
    result = spod.refit(spod.decompose(PULSE, [spod.Shift(T)], spod.J2(1)))
    with drawn(spod.plot.fields(result)) as page:
        data, frame, residual = (axes.images[0].get_clim() for axes in page.axes[:3])
    assert data == frame == approx((300, 301), abs=0.01)
    assert residual[1] == approx(np.abs(result.residual()).max(), rel=0.3)


def test_a_path_runs_through_its_pulse():
    x, t = spod.plot.paths(PULSE, [spod.Shift(T)]).values()[-1].array().T
    apart = (x - 0.7 - t + 0.5) % 1 - 0.5
    assert np.isnan(x).sum() == 2
    assert np.nanmax(np.abs(apart)) < 1 / 64


def test_results_of_one_method_are_told_apart_by_their_settings():
    results = [spod.decompose(PULSE, [spod.Shift(T)], spod.BFB(lam, max_iter=12)) for lam in (1, 2)]
    errors = spod.plot.history(*results).values()[0].traverse(specs=hv.Curve)
    assert [curve.label for curve in errors] == ["BFB, λ = 1", "BFB, λ = 2"]
    assert errors[1].array()[:, 1] == approx(results[1].history.error)


@pytest.mark.parametrize("more", [{}, {"lam_noise": [0, 0.5]}])
def test_a_sweep_sets_runs_without_modes_apart(tmp_path, more):
    points = spod.sweep(PULSE, [spod.Shift(T)], spod.BFB(max_iter=5), lam=[1, 1e6, 10], **more)
    spod.plot.save(spod.plot.sweep(points), tmp_path / "a.svg")
    assert "no mode kept" in (tmp_path / "a.svg").read_text("utf-8")


def test_files_have_the_width_of_a_column_and_keep_names_as_text(tmp_path):
    figure = spod.plot.paths(PULSE, [spod.Shift(T)])
    for ending in spod.plot.ENDINGS:
        spod.plot.save(figure, tmp_path / f"a{ending}")
    texts = ElementTree.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}text")
    assert {NAME, "x", "t", "frame 1"} <= {text.text for text in texts}
    assert b"/CIDFontType2" in (tmp_path / "a.pdf").read_bytes()
    assert Image.open(tmp_path / "a.png").width == approx(3.4 * 300, abs=1)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "Bokeh" in page and '<script src="' not in page and NAME not in page


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda r: spod.plot.fields(r.data), "needs a Result, not Snapshots"),
        (lambda r: spod.plot.fields(r, 0.25), "index of a snapshot, 0 to 19"),
        (lambda r: spod.plot.history(), "needs a Result"),
        (lambda r: spod.plot.modes(r.truncate(0)), "no modes"),
        (lambda r: spod.plot.sweep([]), "list of points"),
        (lambda r: spod.plot.save(r, "a.pdf"), "needs a figure"),
        (lambda r: spod.plot.save(spod.plot.spectrum(r), "a.doc"), r"one of \.pdf"),
    ],
)
def test_what_cannot_be_drawn_is_named(use, words):
    with pytest.raises(spod.InputError, match=words):
        use(spod.decompose(PULSE, [spod.Shift(T)], spod.J2(1, max_iter=2)))


def test_holoviews_is_imported_only_to_plot():
    workers = "spodapp.jobs.figures, spodapp.jobs.tasks"
    program = f"import sys, spodcore, {workers}; spodcore.decompose; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "spodcore.plot" in imported
    assert "holoviews" not in imported


def test_a_volume_has_a_slider_and_a_file_shows_its_middle(tmp_path):
    result = spod.decompose(*RUNS["volume"])
    figure, values = spod.plot.fields(result, 2, plane="y"), result.data.values
    assert figure[4.0].values()[0][1, 3] == approx(values[1, 4, 3, 2])
    assert figure[4.0].values()[0].kdims[1].label == "z"
    for each in (figure, spod.plot.modes(result), spod.plot.paths(result.data, result.frames)):
        assert hv.render(each, "bokeh") is not None
    spod.plot.save(figure, tmp_path / "a.svg")
    assert ", y = 2<" in (tmp_path / "a.svg").read_text("utf-8")


def test_the_vorticity_of_a_solid_rotation_is_twice_its_rate():
    x, y, z, t = np.ix_(X[:8], X[:9], X[:7], T[:3] + 1)
    velocity = {"u": 5 * z * t, "v": 0 * x + 1, "w": -5 * x * t}
    fields = {
        n: spod.Snapshots(v + 0 * (x + y + z + t), x.ravel(), y=y.ravel(), z=z.ravel())
        for n, v in velocity.items()
    }
    result = spod.decompose(spod.Snapshots.join(fields), [], spod.POD(2))
    figure = spod.plot.fields(result, 0, plane=("y", X[3]))
    assert figure.kdims[0].values == ["vorticity", "u", "v", "w"]
    assert figure["vorticity"].values()[0].data == approx(10)
    assert figure["v"].values()[0].data == approx(1)


def test_complex_data_has_a_choice_of_parts():
    result = spod.decompose(*RUNS["complex"])
    (line,) = spod.plot.fields(result, 4, field="|q|").values()[0].values()
    assert line.array()[:, 1] == approx(LINE.values[:, 4])
    assert spod.plot.modes(result).kdims[0].values == ["Re q", "Im q", "|q|"]


def colours_of(axes):
    (image,) = axes.images
    return image.to_rgba(image.get_array(), bytes=True)[..., :3].reshape(-1, 3).astype(int)


@pytest.mark.parametrize(("sign", "offset"), [(1, 0), (-1, 0), (1, 300), (-1, 300)])
def test_a_frame_of_the_other_sign_than_the_data_can_be_seen(sign, offset):
    def pulse(centre, width):
        return np.exp(-(((X[:, None] - centre) / width) ** 2))

    # A narrow dip rides on a broad hump, so that their sum keeps one sign.
    values = offset + sign * (pulse(0.5 + 0 * T, 0.08) - 0.16 * pulse(0.44 + T / 4, 0.025))
    frames, method = [spod.Shift(0 * T), spod.Shift(T / 4)], spod.J2(1, tol=0, max_iter=300)
    result = spod.decompose(spod.Snapshots(values, X, T), frames, method)
    assert np.ptp(result.frames[1].laboratory()) == approx(0.16, abs=0.03)
    with drawn(spod.plot.fields(result)) as page:
        assert np.ptp(colours_of(page.axes[2]), axis=0).max() > 60


@pytest.mark.parametrize("rises", [False, True])
@pytest.mark.parametrize("start", [0.15, 0.6])
def test_the_path_of_a_step_runs_along_its_front(rises, start):
    x = np.linspace(0, 1, 200)
    step = np.tanh((x[:, None] - start - 0.4 * T) / 0.01)
    data = spod.Snapshots(1 + (step if rises else -step) / 2, x, T, periodic=False)
    place, t = spod.plot.paths(data, [spod.Shift(0.4 * T)]).values()[-1].array().T
    assert np.nanmax(np.abs(place - start - 0.4 * t)) < 0.015


def test_a_typed_path_is_drawn_where_it_says():
    frame = spod.parse_frame("path(0: 0.1, 0.5: 0.35)", PULSE)
    x, t = spod.plot.paths(PULSE, [frame]).values()[-1].array()[:-1].T
    assert x == approx(0.1 + t / 2)


def test_comoving_frames_stand_still_and_pod_can_stand_beside_them():
    result = spod.decompose(PULSE, [spod.Shift(T)], spod.J2(1))
    _, total, pod, frame, _ = spod.plot.fields(result, comoving=True, beside_pod=True)
    assert np.ptp(frame.data, axis=0).max() < 0.01 < 0.9 < np.ptp(total.data, axis=0).max()
    left, values, right = np.linalg.svd(PULSE.values)
    assert approx(values[0] * np.outer(left[:, 0], right[0])) == pod.data[::-1].T


def test_any_one_mode_can_be_shown():
    result = spod.decompose(PULSE, [], spod.POD(6))
    left, values, right = np.linalg.svd(PULSE.values)
    shape, amplitude = (
        panel.values()[0].array()[:, 1] for panel in spod.plot.modes(result, only=(0, 4))
    )
    assert np.outer(shape, amplitude) == approx(
        values[4] * np.outer(left[:, 4], right[4]), abs=1e-5
    )


def marked(panel, label):
    (points,) = (each for each in panel if each.label == label)
    return points.array().tolist()


def test_a_sweep_is_judged_by_the_clean_error_and_keeps_the_places_of_runs_not_done():
    problem, ranges = spod.datasets.load("sine-noise"), {"mu_factor": [0.1, 1]}
    ranges["lam_noise"], method = [0.05, 1.0], spod.ALM(max_iter=25)
    points = spod.sweep(problem.data, problem.frames, method, clean=problem.clean, **ranges)
    results = [spod.decompose(problem.data, problem.frames, point.method) for point in points]
    clean = np.array([result.error_against(problem.clean) for result in results])
    assert clean.argmin() != np.argmin([result.error for result in results])
    planned = [{"mu_factor": 10, "lam_noise": each} for each in ranges["lam_noise"]]
    errors, _, front = spod.plot.sweep(points, not_run=planned, loaded=points[1].values)
    cells = errors.values()[0].data[::-1].T
    assert cells[:2].ravel() == approx(clean) and np.isnan(cells[2]).all()
    assert marked(errors, "not run") == [[2, 0], [2, 1]]
    assert marked(errors, "best") == [list(divmod(clean.argmin(), 2))]
    assert marked(errors, "loaded") == [[0, 1]]
    assert marked(front, "loaded") == [approx([sum(results[1].ranks), clean[1]])]


def test_with_all_modes_the_truncation_has_the_results_own_error():
    problem = spod.datasets.load("multilinear")
    result = spod.refit(spod.decompose(problem.data, problem.frames, spod.BFB(accelerate=True)))
    ((count, error),) = marked(spod.plot.truncation(result, result.ranks), "your split")
    assert (count, error) == (6, result.error) and error < 1e-9


def test_a_history_says_where_the_working_grid_has_another_error():
    result = spod.decompose(*RUNS["polar"])
    assert result.error != approx(result.history.error[-1], rel=0.05)
    errors, _ = spod.plot.history(result)
    assert marked(errors, "error on the data's grid") == [[result.iterations, result.error]]


def test_results_on_other_frames_are_told_apart_by_those():
    frames = (spod.parse_frame(text, PULSE) for text in ("t", "t/2"))
    results = [spod.decompose(PULSE, [frame], spod.ALM(max_iter=12)) for frame in frames]
    errors = spod.plot.history(*results).values()[0].traverse(specs=hv.Curve)
    assert [curve.label for curve in errors] == ["ALM, frames = t", "ALM, frames = t/2"]

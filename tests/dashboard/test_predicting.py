"""The Predict tab's state: families, uploaded runs, links, and what is kept."""

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from spodapp.state.exports import save_model
from spodapp.state.fitted import Span
from spodapp.views.tabs.predict import PredictView
from spodcore.datasets.families import FAMILIES
from tests.dashboard.runs import SPEEDS, T, X, pulse, write_runs

PULSES = FAMILIES["two-pulses"]


def opened(visit, query="", token=None):
    page = visit(f"tab=predict&{query}", token)
    page.predictor = page.bench.predictor
    return page.do(page.predictor.begin).settle()


def reopened(visit, page, token=None):
    return opened(visit, page.visit.address, token)


def with_runs(visit, paths, texts, names="speed"):
    page = opened(visit, "family=own")
    source, table = page.bench.source, page.predictor.table
    with page.bench.reporting():
        page.bench.begin_upload([(path.name, path.stat().st_size) for path in paths])
        for index, path in enumerate(paths):
            source.receive(index, path.read_bytes())
        source.end_upload_of_runs()
        table.type(None, names)
        for upload, text in zip(table.uploads, texts, strict=True):
            table.type(upload, str(text))
    return page.do(page.predictor.fit).settle()


def fields_of(page):
    fitted, at = page.predictor.fitted, page.predictor.at
    return fitted.predictions(at).at(np.arange(len(fitted.outline.t)))


def error(field, truth):
    return np.linalg.norm(field - truth) / np.linalg.norm(truth)


def test_nothing_is_fitted_or_linked_until_the_tab_is_opened(visit):
    page = visit("data=one-pulse").settle()
    assert page.bench.predictor.fitted is None
    assert not {"family", "at"} & {part.split("=")[0] for part in page.visit.address.split("&")}


def test_the_errors_are_those_of_the_fields_on_show(visit):
    page = opened(visit)
    value = (PULSES.values[0] + PULSES.values[1]) / 2
    page.do(page.predictor.move, [value], held=True)
    assert page.predictor.assessment is None and not page.bench.jobs.busy
    page.settle()
    outline, found, fields = (
        page.predictor.fitted.outline,
        page.predictor.assessment,
        fields_of(page),
    )
    truth, known = PULSES.truth(value, outline.t), outline.known
    errors = [error(field[:, :known], truth[:, :known]) for field in fields.values()]
    assert found.errors == approx(errors, rel=1e-4)
    assert errors[0] < 0.1 * min(errors[1:])
    assert found.ahead[0] == approx(error(fields["prediction"][:, known:], truth[:, known:]), 1e-4)
    assert found.ahead[0] < 0.2 * found.ahead[1]
    assert np.isnan(fields["POD"][:, known:]).all()
    assert not any("outside" in remark for remark in found.remarks)
    page.do(page.predictor.move, [PULSES.limits[1]]).settle()
    assert any("outside" in remark for remark in page.predictor.assessment.remarks)


def test_a_link_has_the_value_and_a_time_of_its_own(visit):
    page = opened(visit, "data=one-pulse&time=3")
    last = len(page.predictor.fitted.outline.t) - 1
    page.do(page.predictor.move, [PULSES.values[1]])
    page.do(page.predictor.scene.param.update, time=last)
    other = reopened(visit, page)
    assert (other.predictor.at, other.bench.viewed.scene.time) == ((PULSES.values[1],), last)
    other.do(other.scene.param.update, tab="Decompose")
    assert (other.bench.viewed.scene.time, other.bench.notice) == (3, "")


@pytest.mark.parametrize("bad", ["at=1e9", "at=nan", "at=1,2", "predict.time=-1", "family=x"])
def test_a_bad_part_of_a_link_is_named_and_left_out(visit, bad):
    page = opened(visit, bad)
    assert repr(bad.split("=")[1]) in page.bench.notice
    assert page.predictor.at == (PULSES.unseen,)


def test_cancel_ends_the_fit(visit):
    page = visit("tab=predict&family=fire-wind")
    predictor = page.bench.predictor
    job = page.do(predictor.begin).bench.predictor.ticket.job
    page.do(predictor.close).do(PredictView(page.bench, print).draw)
    assert (predictor.ticket, predictor.fitted, job.tickets) == (None, None, [])


def test_uploaded_runs_are_fitted_saved_and_kept_until_one_is_deleted(visit, tmp_path):
    page = with_runs(visit, write_runs(tmp_path), SPEEDS)
    page.do(page.predictor.move, [0.9]).settle()
    assert error(fields_of(page)["prediction"][:, : len(T)], pulse(0.9)) < 0.05
    assert not page.predictor.truth and page.predictor.assessment.errors == ()
    page.do(page.predictor.move, [SPEEDS[1]]).settle()
    truth = page.predictor.truth.at(np.arange(len(T) + 2))["truth"]
    assert truth[:, : len(T)] == approx(pulse(SPEEDS[1])) and np.isnan(truth[:, len(T) :]).all()

    files = []
    page.do(save_model, page.bench, lambda *file: files.append(file)).settle()
    assert files[0][1] == "model.nc"
    assert error(spod.load_model(files[0][0]).predict(0.9).values, pulse(0.9)) < 0.05

    assert "uploaded runs" in reopened(visit, page).bench.notice
    path = page.predictor.fitted.fit.path
    written = path.stat().st_mtime_ns
    page.bench.close()
    # A page that never opens the tab must not clear the model away.
    visit("", page.token).bench.visitor.discard_unused()
    again = reopened(visit, page, page.token)
    assert (again.predictor.at, again.bench.notice) == ((SPEEDS[1],), "")
    assert path.stat().st_mtime_ns == written

    again.do(again.bench.delete_upload, again.predictor.table.uploads[1]).settle().bench.close()
    for each in list(again.bench.visitor.pages):
        each.close()
    visit("", page.token).bench.visitor.discard_unused()
    assert not path.exists()


@pytest.mark.parametrize("runs", [(0.5, 1), (1e5, 1e7), (-1e-9, 3e-9), (300.01, 300.03), (-3, -2)])
def test_a_slider_goes_a_little_outside_the_runs(runs):
    (low, *inner, high), width = Span.around(np.array(runs)).values, runs[1] - runs[0]
    assert runs[0] - width / 5 < low < runs[0] < runs[1] < high < runs[1] + width / 5
    assert low * runs[0] > 0
    assert 35 < len(inner) < 110


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["1", "fast", "3"], ["run1.npz", "'fast'"]),
        (["1", "2", "3,5"], ["run2.npz", "one number"]),
        (["1", "2", "1"], ["run0.npz", "run2.npz"]),
        (["1", "", "3"], ["at least 3 runs"]),
    ],
)
def test_bad_parameters_are_refused(visit, tmp_path, texts, words):
    page = with_runs(visit, write_runs(tmp_path), texts)
    assert page.predictor.fitted is None
    assert all(word in page.predictor.failure + page.bench.notice for word in words)


@pytest.mark.parametrize("fault", ["grid", "file"])
def test_a_bad_run_is_named(visit, tmp_path, fault):
    paths = write_runs(tmp_path)
    np.savez(paths[2], x=X[::2], t=T, u=pulse(1)[::2])
    if fault == "file":
        paths[2].write_bytes(b"PK\3\4 and no more")
    assert "run2.npz" in with_runs(visit, paths, SPEEDS).predictor.failure

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import spodcore as spod
from spodcore.io import ProblemFile, ReadOptions, list_problems, open_source, survey
from tests.io.samples import T, U, X, assert_field, save_npz, save_text

EXAMPLES = Path(__file__).parents[2] / "datasets"
SMALLEST = 'version = 1\n[data]\nfiles = ["run.npz"]\n'


def test_a_written_problem_reads_back(tmp_path):
    path = save_npz(tmp_path, u=U, v=-U, x=X, t=T, drift=2 * T)
    written = ProblemFile(
        files=("run.npz",),
        options=survey(path, ReadOptions(variable="v", stride_t=2)).options,
        frames=("drift", "0"),
        presets={"alm": spod.ALM(lam=(1, 2), mu_factor=0.1), "j2": spod.J2(ranks=(2, 1))},
        title='A "quoted" <b>title',
    )
    assert ProblemFile.from_toml(written.to_toml()) == written
    problem = spod.read_problem(save_text(tmp_path, written.to_toml(), name="run.toml"))
    assert_field(problem.data, -U[:, ::2], t=T[::2])
    np.testing.assert_allclose(problem.frames[0].x, 2 * T[::2])
    assert (problem.title, problem.presets) == (written.title, written.presets)
    assert_field(open_source(tmp_path / "run.toml", variable="u", stride_t=1).data)


def test_built_in_cases_by_name_and_in_a_problem_file(tmp_path):
    written = ProblemFile(case="sine-noise", case_options={"seed": 4}, frames=("t",))
    problem = open_source(save_text(tmp_path, written.to_toml(), name="no ending"))
    np.testing.assert_array_equal(
        problem.data.values, open_source("sine-noise", seed=4).data.values
    )
    assert problem.formulas == ("t",) and "alm" in problem.presets
    with pytest.raises(spod.InputError, match="multilinear"):
        open_source("multi-linear")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_problem_files_from_windows(tmp_path, encoding):
    text = ('title = "Größe"\n' + SMALLEST).replace("\n", "\r\n")
    assert ProblemFile.load(save_text(tmp_path, text, encoding, "run.toml")).title == "Größe"
    with pytest.raises(spod.InputError, match="UTF-8"):
        ProblemFile.load(save_text(tmp_path, text, "cp1252", "run.toml"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = ", "not valid TOML"),
        (SMALLEST.replace("version = 1", ""), "version = 1"),
        (SMALLEST.replace("1", "2"), "version is 2"),
        ("version = 1", r"\[data\]"),
        ("version = 1\n[data]", "files"),
        ("frame = ['t']\n" + SMALLEST, "'frame'"),
        ("frames = [1]\n" + SMALLEST, "quotes"),
        (SMALLEST + "frames = ['t']", "above"),
        (SMALLEST + "stride = 2", "stride_"),
        (SMALLEST + "[presets.alm]\nlam = -1", "negative"),
        (SMALLEST + "[presets.svd]", "svd"),
    ],
)
def test_faults_in_problem_files_are_named(text, message):
    with pytest.raises(spod.InputError, match=rf"mine\.toml.*{message}"):
        ProblemFile.from_toml(text, "mine.toml")


def test_an_uploaded_problem_reaches_only_its_companions(tmp_path):
    private = save_npz(tmp_path, u=U, x=X, t=T)
    uploads = tmp_path / "uploads"
    uploads.mkdir()
    save_npz(uploads, u=U)
    (uploads / "link").symlink_to(private)
    (uploads / "7f3a").write_bytes(private.read_bytes())

    def upload(name):
        text = replace(ProblemFile(), files=(name,)).to_toml()
        files = {"mine.npz": uploads / "7f3a", "link.npz": uploads / "link", "folder": tmp_path}
        return open_source(files | {"mine.toml": save_text(uploads, text, name="91bc")})

    assert_field(upload("mine.npz").data)
    for name in ("../run.npz", str(private), "~/run.npz", "run.npz", "7f3a", "link.npz", "folder"):
        with pytest.raises(spod.InputError, match="uploaded with it") as caught:
            upload(name)
        assert str(uploads) not in str(caught.value)


def test_a_broken_problem_file_hides_no_other(tmp_path, monkeypatch):
    save_npz(tmp_path, u=U)
    save_text(tmp_path, "[[[", name="a_broken.toml")
    save_text(tmp_path, SMALLEST.replace("run", "gone"), name="b_orphan.toml")
    save_text(tmp_path, SMALLEST, name="c_fine.toml")
    monkeypatch.setenv("SPOD_DATASETS", str(tmp_path))
    entries = {entry.path.stem: entry for entry in list_problems()}
    assert "TOML" in entries["a_broken"].error and "gone.npz" in entries["b_orphan"].error
    assert entries["c_fine"].error is None and entries["two_pulses"].error is None


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_is_far_better_than_pod(path):
    problem = spod.read_problem(path)
    result = spod.decompose(problem.data, problem.frames, problem.presets["alm"])
    assert sum(result.ranks) <= 5
    assert result.error < 0.01 * spod.pod_error(problem.data, sum(result.ranks))


def test_the_examples_are_small_and_made_by_their_script(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["make_examples.py", str(tmp_path)])
    runpy.run_path(str(EXAMPLES / "make_examples.py"), run_name="__main__")
    for path in EXAMPLES.glob("*.toml"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
        made, shipped = (spod.read_problem(folder / path.name) for folder in (tmp_path, EXAMPLES))
        np.testing.assert_allclose(made.data.values, shipped.data.values, atol=2e-4)
    assert max(path.stat().st_size for path in EXAMPLES.iterdir()) < 200_000

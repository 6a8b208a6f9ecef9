"""Whatever the input, the result is usable data or a clear error."""

import contextlib

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import spodcore as spod
from spodcore.io import ProblemFile, ReadOptions, open_source
from tests.io.samples import U2, T, X, Y, as_text, save_npz, save_text
from tests.io.writers import WRITERS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("properties")
    save_npz(folder, u=U2, flat=U2.reshape(160, 12), x=X, y=Y, t=T, shift=T)
    for name, write in WRITERS.items():
        write(folder / name)
    return folder


def check(action, folder):
    try:
        data = action()
    except spod.SpodError as error:
        assert len(str(error)) > 10 and str(folder) not in str(error)
        return error
    assert 0 < data.norm < np.inf and (np.diff(data.t) > 0).all()
    assert all(axis.step > 0 for axis in data.axes)
    return None


CELLS = st.sampled_from(
    [*"0123xtyu-#%\"=", "", " ", "1.5", "2,5", "1.0D-03", "1e999", "1e308", "nan", "1.234", "t=1",
     "x\\t", "2024-01-01", "2024-01-02", "12:00:00", "é", "\ufeff"]
)  # fmt: skip
ROWS = st.integers(1, 5).flatmap(lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n)))


@seeded(200)
@given(ROWS, st.sampled_from(",; \t"), st.text(max_size=8))
def test_any_text(folder, rows, delimiter, tail):
    path = save_text(folder, as_text(rows, delimiter) + tail)
    error = check(lambda: spod.read(path), folder)
    assert error is None or error.__cause__ is None  # no slip of the parser passes as "damaged"


@seeded(100)
@given(
    st.integers(0, 2**32),
    array_shapes(min_dims=2, max_dims=2, min_side=3, max_side=12),
    st.sampled_from([",.", ";,", "\t.", " ,"]),
)
def test_a_matrix_of_text_gives_its_numbers(folder, seed, shape, marks):
    generator = np.random.default_rng(seed)
    values = generator.normal(size=shape) * 10.0 ** generator.integers(-20, 20)
    text = as_text(values, marks[0], lambda value: repr(value).replace(".", marks[1]))
    np.testing.assert_array_equal(spod.read(save_text(folder, text)).values, values)


@pytest.mark.parametrize("name", WRITERS)
@seeded(25)
@given(
    st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), min_size=1, max_size=4),
    st.booleans(),
)
def test_damaged_files(folder, name, changes, cut):
    content = bytearray((folder / name).read_bytes())
    for place, byte in changes:
        content[int(place**2 * len(content))] = byte  # mostly near the start, in the headers
    (folder / "damaged").write_bytes(
        content[: int(changes[0][0] * len(content))] if cut else content
    )
    check(lambda: spod.read(folder / "damaged"), folder)


VALUES = st.sampled_from(
    ["0", "1", "2", "-1", "0.5", "nan", "1e308", "true", "'u'", "'flat'", "'t'", "'F'", "'index'",
     "''", "[]", "[1, 5]", "[16, 10]", "[-1e300, 1e300]", "[true, false]", "[[1]]", "{a = 1}",
     "2024-01-01"]
)  # fmt: skip
KEYS = st.sampled_from([*ReadOptions.__dataclass_fields__, "files"])


@seeded(200)
@given(
    st.sampled_from(["u", "flat"]),
    st.dictionaries(KEYS, VALUES, max_size=2),
    st.dictionaries(st.sampled_from(["lam", "mu", "max_iter", "dtype", "a"]), VALUES, max_size=1),
)
def test_any_settings_in_a_problem_file(folder, variable, data, preset):
    data = {"files": "'run.npz'", "variable": repr(variable)} | data
    lines = ["version = 1", "[data]", *map(" = ".join, data.items())]
    lines += ["[presets.alm]", *map(" = ".join, preset.items())]
    path = save_text(folder, "\n".join(lines), name="run.toml")
    check(lambda: open_source(path).data, folder)


@seeded(100)
@given(st.integers(0, 90), st.integers(0, 10), st.text(max_size=5))
def test_any_edit_of_a_problem_file(start, length, insert):
    text = "version = 1\nframes = ['t']\n[data]\nfiles = ['a']\nx=[0,1]\n[presets.j2]\nranks=[1]"
    with contextlib.suppress(spod.InputError):
        parsed = ProblemFile.from_toml(text[:start] + insert + text[start + length :])
        assert ProblemFile.from_toml(parsed.to_toml()) == parsed


@seeded(100)
@given(
    arrays(
        st.sampled_from(["f4", "f8", "c16", "i8", "?"]),
        array_shapes(min_dims=2, max_dims=3, min_side=2, max_side=8),
    )
)
@example(values=np.full((2, 2), 1.3e308j))
@example(values=np.full((2, 2), 9e307j))
def test_any_array(folder, values):
    check(lambda: spod.Snapshots(values, periodic=None), folder)

"""Every layout gives the one known field, however its names, folders, orders and bytes fall."""

import os
import random
import shutil

import pytest
from hypothesis import given, settings, strategies as st

import spodcore as spod
from tests.io.exports import LAYOUTS
from tests.io.exports.field import shuffled

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def rearranged(source, chance):
    """The files of a folder as other people keep and give them."""
    files = sorted(source.iterdir()) if source.is_dir() else []
    # Lists of times and Zarr stores name their own files.
    if not files or any(path.is_dir() or path.suffix == ".pvd" for path in files):
        return chance.choice([source, shuffled(files, chance) or [source]])
    way = chance.choice(["as they are", "equal names", "two legs"])
    for index, path in enumerate(files if way != "as they are" else ()):
        ending = path.suffix if path.suffix[1:2].isalpha() else ""
        place = f"{path.name.removesuffix(ending)}/out{ending}"
        files[index] = source / (place if way == "equal names" else f"leg{index % 2}/{path.name}")
        os.renames(path.rename(source / "moving"), files[index])
    return chance.choice(
        [source, shuffled(files, chance), shuffled(sorted(source.iterdir()), chance)]
    )


@pytest.mark.parametrize("name", LAYOUTS)
@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 10**6))
def test_a_layout_opens_with_no_option(tmp_path_factory, name, seed):
    source = LAYOUTS[name].save(tmp_path_factory.mktemp(name) / "run", seed)
    LAYOUTS[name].check(spod.read(rearranged(source, random.Random(seed))))


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_opens_from_a_zip(tmp_path, name):
    LAYOUTS[name].save(tmp_path / "run", 1)
    LAYOUTS[name].check(spod.read(shutil.make_archive(tmp_path / "upload", "zip", tmp_path, "run")))


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_cropped_and_read_again_with_its_guesses(tmp_path, name):
    source = LAYOUTS[name].save(tmp_path / "run", 2)
    whole, part = spod.io.survey(source), spod.read(source, crop_x=(2, 9), stride_t=2)
    assert (part.values == whole.data.values[2:9, ..., ::2]).all()
    LAYOUTS[name].check(spod.io.survey(source, whole.options).data)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_obeys_the_limit(tmp_path, name, monkeypatch):
    source = LAYOUTS[name].save(tmp_path / "run", 3)
    monkeypatch.setenv("SPOD_MAX_UNPACKED", "300")
    with pytest.raises(spod.TooLargeError, match="SPOD_MAX_UNPACKED"):
        spod.read(source)

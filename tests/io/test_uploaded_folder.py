"""A folder that arrives as a mapping of names to paths."""

import numpy as np
from PIL import Image

import spodcore as spod


def test_it_is_read_as_the_folder_itself_is(tmp_path):
    (folder := tmp_path / "run").mkdir()
    for step, row in enumerate(np.random.default_rng(0).random((5, 12))):
        np.save(folder / f"u_{step}.npy", row)
    Image.new("L", (30, 20)).save(folder / "plot.png")
    (folder / "solver").write_bytes(b"\x7fELF\0\0\0")
    uploaded = spod.read({f"run/{path.name}": path for path in folder.iterdir()})
    assert uploaded.shape == (12, 5)
    np.testing.assert_array_equal(uploaded.values, spod.read(folder).values)

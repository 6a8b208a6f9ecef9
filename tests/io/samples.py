"""A small field, and ways to save it as users do."""

import zipfile

import h5py
import numpy as np

X = np.arange(16) / 8 - 1
Y = np.arange(10) / 4
T = np.arange(12) / 20
U = (np.exp(np.sin(np.pi * (X[:, None] - 2 * T))) - 1.2).round(5)
U2 = U[:, None] * (2 + np.cos(2 * np.pi * Y / 2.5))[:, None] + np.sin(2 * np.pi * Y / 2.5)[:, None]


def assert_field(data, values=U, x=X, t=T, y=None, atol=0.0):
    assert data.shape == values.shape
    np.testing.assert_allclose(data.values, values, rtol=0, atol=atol)
    for found, expected in ((data.x, x), (data.t, t), (data.y, y)):
        if expected is not None:
            np.testing.assert_allclose(found, expected, atol=1e-12)


def noted(found, words):
    return any(words in note for note in found.notes)


def save_npz(folder, **arrays):
    np.savez(folder / "run.npz", **arrays)
    return folder / "run.npz"


def save_npy(folder, **arrays):
    for name, values in arrays.items():
        np.save(folder / f"{name}.npy", values)
    return [folder / f"{name}.npy" for name in arrays]


def save_text(folder, text, encoding="utf-8", name="run.csv"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def save_zip(path, entries):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return path


def save_mat73(path, arrays):
    """As MATLAB does: a text header, axes reversed, complex numbers as pairs."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            stored = np.atleast_2d(values).T
            if np.iscomplexobj(stored):
                stored = np.rec.fromarrays([stored.real, stored.imag], names="real,imag")
            file[name] = stored
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        file["label"] = np.full((30, 20), 65, np.uint16)
        file["label"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def as_text(rows, delimiter=",", spell=str):
    cells = ([c if isinstance(c, str) else spell(float(c)) for c in row] for row in rows)
    return "".join(delimiter.join(row) + "\n" for row in cells)


def labelled(corner="x", values=U, left=X, top=T):
    return [[corner, *top], *([point, *row] for point, row in zip(left, values, strict=True))]


def long_form():
    return [[x, t, U[i, j]] for j, t in enumerate(T) for i, x in enumerate(X)]

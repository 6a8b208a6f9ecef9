"""What a file says about itself is used, or reading stops and names it."""

import gzip
import json
import pickle
import sys

import h5py
import numpy as np
import pytest
import xarray as xr

import spodcore as spod
from tests.io.exports import LAYOUTS, binaries
from tests.io.exports.field import LINE, PLANE, T, X, Y, points, u
from tests.io.samples import as_text, assert_field, noted, save_mat73, save_npz, save_text, save_zip


def save_series(folder, form="u_{}.txt"):
    for step, values in enumerate(LINE.T):
        np.savetxt(folder / form.format(step), values)


def test_a_snapshot_that_is_named_otherwise_is_asked_about(tmp_path):
    save_series(tmp_path)
    (tmp_path / "u_0.txt").rename(tmp_path / "u_initial.txt")
    with pytest.raises(spod.AmbiguousError, match=r"u_initial\.txt looks like a snapshot") as asked:
        spod.read(tmp_path)
    data = spod.read(tmp_path, variable=asked.value.choices[0])
    assert data.shape == (12, 6)
    assert noted(data, "Not used: u_initial.txt")


def test_a_series_is_found_without_its_prefix(tmp_path):
    for step in range(len(T)):
        np.savez(tmp_path / f"out_{step}.npz", u=LINE[:, step], v=-LINE[:, step])
    assert_field(spod.read(tmp_path, variable="u"), LINE, None, None)


def test_a_temperature_is_chosen_by_its_name(tmp_path):
    for step, t in enumerate(T):
        (tmp_path / f"{t:g}").mkdir()
        rows = [["x", "T", "p"], *zip(X, LINE[:, step], X * t, strict=True)]
        (tmp_path / f"{t:g}/line.csv").write_text(as_text(rows))
    assert_field(spod.read(tmp_path, variable="T"), LINE, X, T)


@pytest.mark.parametrize("count", [2, 3, 4, 7])
def test_a_few_piv_files_are_joined_like_many(tmp_path, count):
    for step, t in enumerate(T[:count]):
        np.savetxt(tmp_path / f"B{step:05}.txt", [[x, y, u(x, y, t), -t] for x, y in points()])
    with pytest.raises(spod.AmbiguousError) as asked:
        spod.read(tmp_path)
    data = spod.read(tmp_path, variable=asked.value.choices[0])
    assert_field(data, PLANE[..., :count], X, None, Y, atol=1e-12)


def test_a_position_that_is_no_number_is_named_by_its_line(tmp_path):
    rows = [[x, t, u(x, 0, t)] for t in T for x in X]
    rows[20][0] = np.nan
    with pytest.raises(spod.InputError, match=r"Line 22 of run\.csv has no number for x"):
        spod.read(save_text(tmp_path, as_text([["x", "t", "u"], *rows])))


def test_the_cells_of_matlab_7_3_are_joined(tmp_path):
    path = save_mat73(tmp_path / "a.mat", {f"#refs#/{6 - n}": PLANE[..., n] for n in range(7)})
    with h5py.File(path, "r+") as file:
        cells = [[file[f"#refs#/{6 - n}"].ref] for n in range(7)]
        file.create_dataset("u", data=cells, dtype=h5py.ref_dtype)
        file["u"].attrs["MATLAB_class"] = np.bytes_("cell")
    assert_field(spod.read(path), PLANE, None, None)


def test_five_axes_are_a_choice_of_sample_and_component(tmp_path):
    scales = np.arange(1, 7).reshape(3, 1, 1, 1, 2)
    path = save_npz(tmp_path, u=scales * np.moveaxis(PLANE, -1, 0)[..., None], x=X, y=Y, t=T)
    answers = {}
    for option, choices in (("sample", (1, 2, 3)), ("part", (1, 2))):
        with pytest.raises(spod.AmbiguousError) as asked:
            spod.read(path, **answers)
        assert (asked.value.option, tuple(asked.value.choices)) == (option, choices)
        answers[option] = 2
    assert_field(spod.read(path, **answers), 4 * PLANE, X, T, Y)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"#!TDV112" + bytes(40), "binary Tecplot file. Write it from Tecplot as ASCII"),
        (b"GRIB" + bytes(40), "cdo -f nc"),
        (gzip.compress(b"1 2\n3 4\n", mtime=0), "Unpack it first"),
        (pickle.dumps([1.0]), "numpy.save"),
        (b"/* header */\nFoamFile\n{\n}\n3\n(\n1\n2\n3\n)\n", "foamToVTK"),
        (b'<?xml version="1.0"?>\n<Xdmf Version="3.0"/>', "is XDMF. Open it in ParaView"),
        (b"% Model: a\n% Coordinates\n0 0\n1 0\n% Data\n1\n2\n", "spreadsheet format"),
        (b'<VTKFile type="vtkMultiBlockDataSet"/>', "Merge Blocks"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_the_way_to_convert_it(tmp_path, content, words):
    (tmp_path / "a.dat").write_bytes(content)
    with pytest.raises(spod.InputError, match=words):
        spod.read(tmp_path / "a.dat")


@pytest.mark.parametrize(
    ("layout", "module", "extra"),
    [
        ("vtk_legacy", "vtkmodules.vtkIOLegacy", "vtk"),
        ("lossless_video", "av", "video"),
        ("zarr_store", "zarr", "zarr"),
    ],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, layout, module, extra):
    source = LAYOUTS[layout].save(tmp_path / "run", 0)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(spod.InputError, match=rf'pip install "\.\[{extra}\]"'):
        spod.read(source)


@pytest.mark.parametrize("way", ["{}", "../{}", "{folder}/{}"])
@pytest.mark.parametrize("packed", [False, True])
def test_a_list_of_times_leads_to_no_file_outside_an_upload(tmp_path, way, packed):
    (tmp_path / "upload").mkdir()
    for folder in (tmp_path, tmp_path / "upload"):
        for n in range(3):
            binaries.save_vtk(binaries.vtk_mesh("ImageData", PLANE[..., n]), folder / f"{n}.vti", 1)
    names = (way.format(f"{n}.vti", folder=tmp_path) for n in range(3))
    sets = "".join(f'<DataSet file="{name}"/>' for name in names)
    text = f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>'
    upload = {"run.pvd": save_text(tmp_path / "upload", text, name="run.pvd")}
    if packed:
        upload = {"run.zip": save_zip(tmp_path / "upload/run.zip", {"run.pvd": text})}
    with pytest.raises(spod.InputError, match="was not given with it"):
        spod.read(upload)


def test_a_zarr_store_runs_no_pickle(tmp_path):
    field = xr.Dataset({"u": (("x", "t"), LINE)})
    field.to_zarr(tmp_path / "a.zarr", zarr_format=2, consolidated=False)
    described = tmp_path / "a.zarr/u/.zarray"
    changed = json.loads(described.read_text()) | {"filters": [{"id": "pickle"}]}
    described.write_text(json.dumps(changed))
    with pytest.raises(spod.InputError, match="codec 'pickle', which is never run"):
        spod.read(tmp_path / "a.zarr")


@pytest.mark.parametrize(
    "text",
    [
        "# vtk DataFile Version 3.0\nu\nASCII\nDATASET STRUCTURED_POINTS\n"
        "DIMENSIONS 90000 90000 1\n",
        '<VTKFile type="ImageData"><ImageData WholeExtent="0 90000 0 90000 0 0"/></VTKFile>',
        "P5 90000 90000 255\n",
    ],
)
def test_a_size_is_refused_from_the_header(tmp_path, text):
    with pytest.raises(spod.TooLargeError):
        spod.read(save_text(tmp_path, text))


def test_a_zone_takes_no_memory_for_numbers_that_it_lacks(tmp_path):
    text = 'VARIABLES = "x", "y", "u"\nZONE I=90000, J=90000, F=BLOCK\n0 1 2\n'
    with pytest.raises(spod.InputError, match="should have 24300000000 numbers, but has 3"):
        spod.read(save_text(tmp_path, text))


def test_names_that_give_two_orders_are_refused(tmp_path):
    for step, values in enumerate(LINE.T):
        np.savetxt(tmp_path / f"u_level{90 - 7 * step}_step{step}.txt", values)
    with pytest.raises(spod.InputError, match="one number rises and one falls"):
        spod.read(tmp_path)

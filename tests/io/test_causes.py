"""A refusal names its true cause, and calls no sound file damaged."""

import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
import tifffile

import spodcore as spod
from tests.io.samples import U, as_text, assert_field, labelled, long_form, save_text, save_zip
from tests.io.writers import WRITERS


def refusal(source):
    with pytest.raises(spod.InputError) as caught:
        spod.read(source)
    return str(caught.value)


@pytest.mark.parametrize("mode", ["r", "r+"])
@pytest.mark.parametrize("locking", [None, False])
def test_an_hdf5_file_may_be_open_already(tmp_path, mode, locking):
    WRITERS["hdf5"](tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", mode, locking=locking):
        assert_field(spod.read(tmp_path / "a.h5"))


def test_a_compression_that_is_lacking_is_no_damage(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", U)
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as tiff:
        tiff.pages.first.tags["Compression"].overwrite(tifffile.COMPRESSION.THUNDERSCAN)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("u.txt", as_text(U))
        archive.infolist()[0].compress_type = 9  # Deflate64, as Windows packs large files
    for name, cause in (("a.tif", "THUNDERSCAN"), ("a.zip", "compression method")):
        assert cause in refusal(tmp_path / name) and "damaged" not in refusal(tmp_path / name)


def test_an_unknown_format_is_no_damage(tmp_path):
    U.tofile(tmp_path / "u.raw")
    assert "known formats" in refusal(tmp_path / "u.raw")
    assert "damaged" not in refusal(tmp_path / "u.raw")


def test_a_wrong_checksum_is_damage(tmp_path):
    np.savez(tmp_path / "a.npz", u=U)
    content = (tmp_path / "a.npz").read_bytes()
    (tmp_path / "a.npz").write_bytes(content.replace(U[8].tobytes(), U[9].tobytes()))
    assert "damaged" in refusal(tmp_path / "a.npz")


def test_the_words_of_a_library_give_no_path_away(tmp_path):
    (folder := tmp_path / "kept apart").mkdir()
    for content in ("# vtk DataFile Version 3.0\nu\nASCII\nDATASET X\n", "GIF89a", "<VTKFile "):
        message = refusal({"upload": save_text(folder, content)})
        assert message.startswith("upload") and "apart" not in message and "/" not in message
    assert "apart" not in refusal({"a.zip": save_zip(folder / "a.zip", {"u_1.gif": "GIF89a"})})


TABLES = {"labelled": labelled(), "bare": U.tolist(), "long": [["x", "t", "u"], *long_form()]}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("line", [2, 8])
def test_a_cell_too_many_is_blamed_on_its_line(tmp_path, table, line):
    rows = [[*row, 0.5] if n == line else row for n, row in enumerate(TABLES[table], 1)]
    assert refusal(save_text(tmp_path, as_text(rows))).startswith(f"Line {line} of run.csv has")


def test_a_cell_too_many_in_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    for number, row in enumerate(labelled(), 1):
        book.active.append([*row, 0.5] if number == 8 else row)
    book.save(tmp_path / "a.xlsx")
    assert refusal(tmp_path / "a.xlsx").startswith("Line 8 of sheet")


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("delimiter", ", ")
@pytest.mark.parametrize("cell", ["(0.95)", "0.95-"])
@pytest.mark.parametrize(("line", "column"), [(2, 0), (2, 1), (8, -1)])
def test_a_negative_number_in_an_accountant_s_hand(tmp_path, table, delimiter, cell, line, column):
    rows = [list(row) for row in TABLES[table]]
    rows[line - 1][column] = cell
    message = refusal(save_text(tmp_path, as_text(rows, delimiter)))
    assert message.startswith(f"Line {line} of run.csv: '{cell}' is not a number")


def test_a_table_may_consist_of_such_numbers(tmp_path):
    text = as_text(abs(U) + 1, spell="({:.2f})".format)
    assert refusal(save_text(tmp_path, text)).startswith("Line 1 of run.csv: '(")


WIDE = [["x", "y", 0, 0.1, 0.2], *([x / 4, y / 4, x, y, 1] for x in range(4) for y in range(3))]


@pytest.mark.parametrize(
    ("table", "line", "column", "cell", "words"),
    [
        (labelled(), 1, 5, "", "no heading for column 5"),
        (labelled(""), 1, 5, "", "no number for the heading of column 5"),
        (labelled(), 1, 5, "NaN", "no number for the heading of column 5"),
        (labelled(), 6, 1, "", "no number for its coordinate"),
        (TABLES["long"], 1, 1, "", "no heading for column 1"),
        (TABLES["long"], 1, 2, "", "no heading for column 2"),
        (WIDE, 1, 4, "", "no heading for column 4"),
    ],
)
def test_a_blank_coordinate_is_named_by_its_cell(tmp_path, table, line, column, cell, words):
    rows = [list(row) for row in table]
    rows[line - 1][column - 1] = cell
    message = refusal(save_text(tmp_path, "Run 5\n" + as_text(rows)))
    assert message.startswith(f"Line {line + 1} of run.csv has {words}")

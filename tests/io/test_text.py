import numpy as np
import pandas as pd
import pytest

import spodcore as spod
from tests.io.samples import (
    U2,
    T,
    U,
    X,
    Y,
    as_text,
    assert_field,
    labelled,
    long_form,
    noted,
    save_text,
)

CLEAN = as_text(labelled())


def with_comma(number):
    return str(number).replace(".", ",")


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(tmp_path, encoding):
    assert_field(spod.read(save_text(tmp_path, "Température en °C\n" + CLEAN, encoding)))


SPELLINGS = {
    "tabs": as_text(labelled(), "\t"),
    "blanks": as_text(labelled(), "   "),
    "padded": as_text(labelled(), " , "),
    "semicolons": as_text(labelled(), ";"),
    "decimal commas": as_text(labelled(), ";", with_comma),
    "decimal commas and blanks": as_text(labelled(), " ", with_comma),
    "quoted decimal commas": as_text(labelled(), ",", lambda v: f'"{with_comma(v)}"'),
    "fortran": as_text(labelled(), " ", lambda v: f"{v:.8E}".replace("E", "D")),
    "fixed width": as_text(labelled(), "", lambda v: f"{v:13.6E}"),
    "u(t=) headings": as_text(labelled("x", top=[f"u(t={time})" for time in T])),
    "true minus": CLEAN.replace("-", "−"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "title": "Run 5, second try\nsep=,\n\n" + CLEAN,
    "comments": "# 1, 2, 3\n% more\n" + CLEAN.replace("\n", " # checked\n# a remark\n", 3),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "footer": CLEAN + "End of data\n",
    "empty corner": as_text(labelled("")),
    "no corner": as_text(labelled(""), " ").lstrip(),
    "zero corner": as_text(labelled(0)),
    "nan corner": as_text(labelled("NaN")),
    "both in the corner": as_text(labelled("x\\t")),
    "times as rows": as_text(labelled("Time (s)", U.T, T, X)),
    "t= headings": as_text(labelled("x", top=[f"t={time}" for time in T])),
    "header in a comment": "# " + as_text(labelled(), " "),
    "long": as_text([["x", "t", "value"], *long_form()]),
    "long, shuffled": as_text(
        [["u", "time", "x"], *np.random.default_rng(0).permutation(long_form())[:, ::-1]]
    ),
    "long, unnamed": as_text(long_form(), " "),
    "long, with units": as_text([["x", "t", "u"], ["m", "s", "K"], *long_form()]),
    "long, from savetxt": "# x t u\n" + as_text(long_form(), " "),
    "long, from pandas": pd.DataFrame(long_form(), columns=["x", "t", "u"]).to_csv(),
    "long, with remarks": as_text([["x", "t", "u", "note"], *([*r, "ok"] for r in long_form())]),
    "pandas": pd.DataFrame(U, X, T).to_csv(),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_the_same_numbers(tmp_path, name):
    assert_field(spod.read(save_text(tmp_path, SPELLINGS[name])))


@pytest.mark.parametrize(
    "values",
    [
        U,
        np.round(3 * U),
        np.outer(X, np.exp(-T)),
        np.tanh(3 * (X[:, None] - T)),
        X[:, None] + 0.1 * T * np.sin(3 * X[:, None]),
        np.where(np.arange(192).reshape(16, 12) % 191 == 0, np.nan, U),
        np.where(X[:, None] == -1, np.nan, U),
        U[:, :3],
    ],
)
def test_a_plain_matrix_keeps_its_first_row_and_column(tmp_path, values):
    data = spod.read(save_text(tmp_path, as_text(values)), periodic=False)
    assert_field(data, values, None, None)


def test_a_comment_is_no_header_for_having_as_many_words(tmp_path):
    path = save_text(tmp_path, "# rows are x\n" + as_text(U[:, :3], " "))
    assert_field(spod.read(path), U[:, :3], None, None)


def test_unmarked_labels_are_noted_and_can_be_refused(tmp_path):
    path = save_text(tmp_path, as_text(np.c_[X, U]))
    assert_field(spod.read(path), t=None)
    assert noted(spod.read(path), "label_column")
    assert spod.read(path, label_column=False).shape == (16, 13)
    path = save_text(tmp_path, pd.DataFrame(U).to_csv(index=False))
    assert_field(spod.read(path), x=None, t=None)
    assert spod.read(path, header_row=False).shape == (17, 12)


def test_dates_beside_named_sensors(tmp_path):
    days = pd.to_datetime("2024-02-20") + pd.to_timedelta(np.arange(12) ** 2, "h")
    text = pd.DataFrame(U.T, days, [f"probe {n}" for n in range(16)]).to_csv()
    assert_field(spod.read(save_text(tmp_path, text)), x=None, t=3600 * np.arange(12) ** 2)


@pytest.mark.parametrize("spelling", ["2024-03-{:02}", "{}.3.2024", "{:02}-Mar-2024 00:00:00"])
def test_a_column_of_dates_may_stand_anywhere(tmp_path, spelling):
    rows = [[*U[:2, n], spelling.format(n + 1), U[2, n]] for n in range(12)]
    data = spod.read(save_text(tmp_path, as_text([["a", "b", "when", "c"], *rows])))
    assert_field(data, U[:3], None, 86400 * np.arange(12))


def test_dates_along_the_top(tmp_path):
    text = as_text(labelled("", top=[f"2024-03-{day:02}" for day in range(1, 13)]))
    assert_field(spod.read(save_text(tmp_path, text)), t=86400 * np.arange(12))


def test_long_form_in_two_dimensions_with_a_gap(tmp_path):
    rows = [[T[k], Y[j], X[i], U2[i, j, k]] for i, j, k in np.ndindex(U2.shape)]
    expected = U2.copy()
    expected[0, 0, 0] = np.nan
    path = save_text(tmp_path, as_text([["t", "y", "x", "u"], *rows[1:]]))
    assert_field(spod.read(path), expected, y=Y)


@pytest.mark.parametrize("mark", ["", "NaN", "NA", "#N/A", "-"])
def test_missing_cells_are_not_zero(tmp_path, mark):
    rows = labelled()
    rows[1][-1] = rows[4][3] = mark
    expected = U.copy()
    expected[0, -1] = expected[3, 2] = np.nan
    assert_field(spod.read(save_text(tmp_path, as_text(rows))), expected)


def test_thousands(tmp_path):
    german = save_text(tmp_path, "1.234,5;2.000\n0,5;7\n")
    assert_field(spod.read(german), np.array([[1234.5, 2000], [0.5, 7]]), None, None)
    unsure = save_text(tmp_path, "1,234\t2,000\n5,500\t7,100\n")
    with pytest.raises(spod.AmbiguousError, match="decimal"):
        spod.read(unsure)
    assert spod.read(unsure, decimal=",").values[0, 0] == 1.234
    assert spod.read(unsure, decimal=".").values[0, 0] == 1234


def test_one_column_with_decimal_commas(tmp_path):
    times = save_text(tmp_path, as_text(T[:, None], spell=with_comma), name="t.txt")
    assert_field(spod.read([save_text(tmp_path, as_text(U, ";", with_comma)), times]), x=None)


def broken(line, column, cell, rows=None):
    rows = rows or labelled()
    rows[line - 1][column] = cell
    return as_text(rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN[:-30], "Line 17 .* cut off"),
        (broken(5, 3, "oops"), "Line 5 .*'oops'"),
        (broken(2, 3, "oops"), "Line 2 .*'oops'"),
        (broken(1, 3, "oops", U.tolist()), "'oops'"),
        (broken(1, 0, "oops", U.tolist()), "'oops'"),
        (broken(2, 2, "oops", [["x", "t", "u"], *long_form()]), "Line 2 .*'oops'"),
        (broken(5, 0, "#DIV/0!"), "Line 5 .*#DIV/0!"),
        (broken(1, 3, "oops"), "Line 1 .*'oops'"),
        (broken(1, 3, ""), "Line 1 .* no heading for column 4"),
        (as_text(labelled(top=T[:-1])), "Line 1 .*12 cells.*13"),
        (broken(5, 3, "1_0"), "Line 5"),
        (broken(5, 3, "inf"), "infinity"),
        (broken(5, 3, "2024-01-01"), "Line|dates"),
        (CLEAN + CLEAN, "Line 18"),
        ("200 100\n" + as_text(U, " "), "skip_rows"),
        (as_text([["t", "a", "b"], *(["01/02/2024", 1, n] for n in range(4))]), "2024-03-01"),
        (as_text([["x", "t", "u"], *long_form(), [-1, 0, 9]]), "two different values at x = -1"),
        ("only words\nhere\n", "no table"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(spod.InputError, match=message):
        spod.read(save_text(tmp_path, text))


def test_skip_rows(tmp_path):
    path = save_text(tmp_path, "16 12\n" + as_text(U, " "))
    assert_field(spod.read(path, skip_rows=1), x=None, t=None)

import json

import numpy as np
import pytest
import xarray as xr

import spodcore as spod
from spodcore.io import ReadOptions, list_arrays, survey
from spodcore.transforms.text.frames import parse_frame
from tests.io.samples import (
    U2,
    T,
    U,
    X,
    Y,
    as_text,
    assert_field,
    noted,
    save_npy,
    save_npz,
    save_text,
)


def ambiguity(source, **options):
    with pytest.raises(spod.AmbiguousError) as caught:
        spod.read(source, **options)
    assert caught.value.option in str(caught.value)
    return caught.value.option, caught.value.choices


def test_several_fields_are_offered(tmp_path):
    path = save_npz(tmp_path, u1=U, u2=2 * U, x=X, t=T, x_bnds=np.c_[X, X], pair=np.c_[T, T])
    assert ambiguity(path)[0] == "variable" and {"u1", "u2"} <= set(ambiguity(path)[1])
    assert {array.name: array.shape for array in list_arrays(path).arrays}["u2"] == (16, 12)
    assert_field(spod.read(path, variable="u2"), 2 * U)
    assert "u1" in ambiguity(path, variable="w")[1]


def test_coordinates_are_found_by_length(tmp_path):
    data = spod.read(save_npz(tmp_path, a=U, b=X, c=T, shift=2 * T))
    assert_field(data)
    assert noted(data, "going by its length")


@pytest.mark.parametrize("coordinates", [{"x": X}, {"time": T}, {"x": X, "t": T}])
def test_coordinates_settle_the_time_axis(tmp_path, coordinates):
    assert_field(spod.read(save_npz(tmp_path, u=U.T, **coordinates)), x=None, t=None)


def test_without_coordinates_time_is_last_with_a_note_and_a_swap(tmp_path):
    (path,) = save_npy(tmp_path, u=U.T)
    assert spod.read(path).shape == (12, 16) and noted(spod.read(path), "time_axis")
    assert_field(spod.read(path, time_axis=0, x=(-1, 0.875), t=(0, 0.55)))
    assert ambiguity(path, time_axis=2) == ("time_axis", (0, 1))


def test_a_square_matrix_is_noted(tmp_path):
    assert noted(spod.read(save_npz(tmp_path, u=U[:12], x=X[:12], t=T)), "time_axis")


@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 0, 1), (2, 1, 0), (1, 0, 2)])
def test_two_dimensions_in_any_order(tmp_path, axes):
    assert_field(spod.read(save_npz(tmp_path, u=U2.transpose(axes), x=X, y=Y, t=T)), U2, y=Y)


def test_meshgrids_settle_square_arrays(tmp_path):
    mesh_x, mesh_t = np.meshgrid(X[:12], T)
    assert_field(spod.read(save_npz(tmp_path, u=U[:12].T, X=mesh_x, T=mesh_t)), U[:12], X[:12])
    mesh_x, mesh_y = np.meshgrid(X[:10], Y)
    path = save_npz(tmp_path, u=U2[:10].swapaxes(0, 1), X=mesh_x, Y=mesh_y, t=T)
    assert_field(spod.read(path), U2[:10], X[:10], y=Y)


def test_a_field_may_be_called_x(tmp_path):
    assert_field(spod.read(save_npz(tmp_path, X=U, t=T)), x=None)


def test_a_capital_t_may_be_a_temperature(tmp_path):
    assert ambiguity(save_npz(tmp_path, T=U, S=-U, x=X, t=T)) == ("variable", ("T", "S"))
    assert_field(spod.read(save_npz(tmp_path, u=U, T=300 + T, t=T, x=X)))
    assert_field(spod.read(save_npz(tmp_path, u=U, T=np.cos(9 * T), x=X)), t=np.arange(12))


def test_numbered_fields_that_run_over_time_are_no_snapshots(tmp_path):
    species = {f"Y{number}": U for number in range(6)}
    assert ambiguity(save_npz(tmp_path, **species, t=T)) == ("variable", tuple(species))


def test_coordinates_of_the_wrong_length(tmp_path):
    path = save_npz(tmp_path, u=U, x=X, t=T[:-1])
    with pytest.raises(spod.InputError, match=r"11 entries.*12 snapshots"):
        spod.read(path)
    assert_field(spod.read(path, t="index"), t=np.arange(12))


def test_cell_edges(tmp_path):
    assert_field(spod.read(save_npz(tmp_path, u=U, x=np.linspace(-1, 1, 17), t=T)), x=X + 1 / 16)


def test_two_time_arrays_that_differ(tmp_path):
    assert ambiguity(save_npz(tmp_path, u=U, t=T, time=2 * T)) == ("t", ("t", "time"))


def test_four_axes(tmp_path):
    path = save_npz(tmp_path, q=np.stack([U2, 2 * U2, 3 * U2], axis=2), x=X, y=Y, t=T)
    assert ambiguity(path) == ("part", (1, 2, 3))
    assert_field(spod.read(path, part=2), 2 * U2, y=Y)


def test_one_snapshot(tmp_path):
    with pytest.raises(spod.InputError, match="One snapshot"):
        spod.read(save_npz(tmp_path, u=U[:, :1], x=X))


@pytest.mark.parametrize("order", ["F", "C"])
@pytest.mark.parametrize("time_first", [False, True])
def test_flattened_and_stacked(tmp_path, monkeypatch, order, time_first):
    matrix = np.vstack([(k * U2).reshape(160, 12, order=order) for k in (1, 2)])
    (path,) = save_npy(tmp_path, q=matrix.T if time_first else matrix)
    assert ambiguity(path, shape=(16, 10)) == ("order", ("F", "C"))
    assert ambiguity(path, shape=(16, 10), order=order) == ("part", (1, 2))
    layout = {"shape": (16, 10), "order": order, "part": 2}
    assert_field(spod.read(path, **layout), 2 * U2, None, None)
    monkeypatch.setenv("SPOD_MAX_UNPACKED", "5000")
    cut = spod.read(path, **layout, stride_x=2, crop_y=(1, 5))
    assert_field(cut, 2 * U2[::2, 1:5], np.arange(0, 16, 2), None, np.arange(1, 5))
    with pytest.raises(spod.InputError, match="do not make"):
        spod.read(path, shape=(15, 10))


def test_grid_files_give_the_shape(tmp_path):
    paths = save_npy(tmp_path, q=U2.reshape(160, 12, order="F"), x=X, y=Y, Time=T)
    assert_field(spod.read(paths, order="F"), U2, y=Y)


def test_stacked_in_one_dimension(tmp_path):
    path = save_npz(tmp_path, q=np.vstack([U, -U]), x=X, t=T)
    assert ambiguity(path) == ("part", (1, 2))
    assert_field(spod.read(path, part=2), -U)


@pytest.mark.parametrize("shifts", [np.c_[-16 * T, 8 * T], np.array([-16 * T, 8 * T])])
def test_shift_files_in_cells_and_the_opposite_sign(tmp_path, shifts):
    table = save_text(tmp_path, as_text(shifts, " "), name="shifts.txt")
    found = survey([save_npz(tmp_path, u=U, x=X, t=T), table])
    assert set(found.tables) == {"shifts_1", "shifts_2"}
    np.testing.assert_allclose(parse_frame("-shifts_1*dx", found.data, found.tables).x, 2 * T)


def test_named_columns_become_tables_with_usable_names(tmp_path):
    text = as_text([["t", "left wave (m)", "exp", "2nd"], *np.c_[T, -T, T, 2 * T]])
    found = survey([*save_npy(tmp_path, u=U), save_text(tmp_path, text, name="my-paths.csv")])
    np.testing.assert_allclose(found.data.t, T)
    frame = parse_frame("left_wave + my_paths_exp + table_2nd", found.data, found.tables)
    np.testing.assert_allclose(frame.x, 2 * T)


def test_a_shift_table_of_the_wrong_length(tmp_path):
    found = survey(save_npy(tmp_path, u=U, shifts=T[:-1]))
    assert noted(found, "11 entries, but the data has 12")
    with pytest.raises(spod.InputError, match=r"11.*12"):
        parse_frame("shifts", found.data, found.tables)


def test_tables_stay_aligned(tmp_path):
    order = np.random.default_rng(0).permutation(12)
    path = save_npz(
        tmp_path,
        u=U2[:, ::-1][..., order],
        x=X,
        y=Y[::-1],
        t=T[order],
        shear=np.outer(T, Y)[order, ::-1],
        drift=3 * T[order],
    )
    found = survey(path, ReadOptions(crop_t=(1, 11), stride_t=2, crop_y=(0, 7)))
    assert found.data.shape == (16, 7, 5)
    np.testing.assert_allclose(found.tables["drift"], 3 * found.data.t)
    np.testing.assert_allclose(found.tables["shear"], np.outer(found.data.y, found.data.t))


def test_shifts_are_evaluated_at_the_true_times(tmp_path):
    dates = np.datetime64("2024-05-01T00:00:00") + np.arange(12) ** 2
    data = spod.read(save_npz(tmp_path, u=U, stamps=dates), crop_t=(2, 12))
    np.testing.assert_allclose(parse_frame("2t", data).x, 2 * np.arange(2, 12) ** 2)


def test_dimensions_win_over_lengths(tmp_path):
    field = xr.DataArray(U[:12].T, {"time": T, "depth": X[:12]}, name="u")
    field.to_netcdf(tmp_path / "run.nc")
    assert_field(spod.read(tmp_path / "run.nc"), U[:12], X[:12])


def test_periodic_is_guessed_and_can_be_set(tmp_path):
    quiet = np.exp(-(((X[:, None] - T + 0.3) / 0.2) ** 2))
    for values, periodic in ((U, True), (quiet, True), (U + 3 * X[:, None], False)):
        path = save_npz(tmp_path, u=values)
        assert survey(path).options.periodic is periodic
        assert spod.read(path, periodic=not periodic).periodic is not periodic


def test_the_mean_is_subtracted_around_gaps(tmp_path):
    values = np.where(U > 1.4, np.nan, U)
    data = spod.read(save_npz(tmp_path, u=values), subtract_mean=True)
    assert_field(data, values - np.nanmean(values, axis=1, keepdims=True), None, None, atol=1e-14)
    with pytest.raises(spod.InputError, match="leaves nothing"):
        spod.read(save_npz(tmp_path, u=np.full((5, 3), 0.1)), subtract_mean=True)


def test_noise_is_seeded_and_the_clean_field_kept(tmp_path):
    path = save_npz(tmp_path, u=U2)
    salted = survey(path, ReadOptions(noise_share=0.25, seed=3))
    np.testing.assert_array_equal(salted.clean, U2)
    assert (salted.data.values != U2).mean() == pytest.approx(0.25, abs=0.03)
    np.testing.assert_array_equal(
        spod.read(path, noise_share=0.25, seed=3).values, salted.data.values
    )
    blurred = spod.read(path, noise_level=0.1).values
    assert np.linalg.norm(blurred - U2) / np.linalg.norm(U2) == pytest.approx(0.1, rel=0.1)


def test_options_survive_json():
    options = ReadOptions(x=(0, 1), periodic=(True, False), crop_t=(np.int64(1), 5), seed=2)
    assert ReadOptions.from_dict(json.loads(json.dumps(options.to_dict()))) == options


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"varible": "u"}, "Is it variable"),
        ({"stride_t": 0}, "stride_t"),
        ({"crop_t": (5, 6)}, "leave 1 of the 12"),
        ({"crop_y": (0, 2)}, "two axes"),
        ({"x": (1, 1)}, "x must be"),
        ({"x": "u"}, "one row"),
        ({"noise_share": float("nan")}, "noise_share"),
        ({"encoding": "zip"}, "encoding"),
        ({"part": 2}, "of how many"),
    ],
)
def test_bad_options_are_named(tmp_path, options, message):
    with pytest.raises(spod.InputError, match=message):
        spod.read(save_npz(tmp_path, u=U), **options)

"""The sample field with its coordinates, in each format."""

import h5py
import numpy as np
import openpyxl
import xarray as xr
from scipy.io import savemat

from tests.io.samples import T, U, X, as_text, labelled, save_mat73, save_zip

ARRAYS = {"u": U, "x": X, "t": T}


def _to_stream(save):
    def write(path):
        with path.open("wb") as stream:
            save(stream)

    return write


def _hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("fields/u", data=U.T, chunks=(4, 8), compression="gzip")
        file["grid/x"], file["time"] = X, T


def _netcdf(engine):
    field = xr.DataArray(U.T, {"time": T, "x": X}, name="u")
    return lambda path: field.to_netcdf(path, engine=engine)


def _workbook(stream):
    book = openpyxl.Workbook()
    for row in labelled():
        book.active.append(row)
    book.save(stream)


def _zip(path):
    snapshots = {f"snap_{n}.txt": as_text(U[:, [n]]) for n in range(len(T))}
    save_zip(path, snapshots | {"x.txt": as_text([X]), "times.txt": as_text(T[:, None])})


WRITERS = {
    "npy": _to_stream(lambda stream: np.save(stream, np.asfortranarray(U.astype(">f8")))),
    "npz": _to_stream(lambda stream: np.savez(stream, **ARRAYS)),
    "npz-fortran": _to_stream(lambda stream: np.savez_compressed(stream, x=X, t=T, u=U.T)),
    "mat5": _to_stream(lambda stream: savemat(stream, ARRAYS)),
    "mat7": _to_stream(lambda stream: savemat(stream, {"s": ARRAYS}, do_compression=True)),
    "mat73": lambda path: save_mat73(path, ARRAYS),
    "hdf5": _hdf5,
    "netcdf3": _netcdf("scipy"),
    "netcdf4": _netcdf("h5netcdf"),
    "csv": lambda path: path.write_text(as_text(labelled())),
    "xlsx": _to_stream(_workbook),
    "zip": _zip,
}

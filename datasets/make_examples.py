"""Write the example data files beside this script: python datasets/make_examples.py [FOLDER]."""

import sys
from pathlib import Path

import numpy as np
import xarray
from scipy.io import savemat

from spodcore.support import Array


def bump(distance: Array, width: float, period: float) -> Array:
    wrapped = (distance + period / 2) % period - period / 2
    return np.exp(-((wrapped / width) ** 2))


def two_pulses(folder: Path) -> None:
    """Text: a header row of times and a first column of x."""
    x, t = np.arange(128)[:, None] / 12.8, np.arange(80) / 20
    q = (1 + 0.3 * np.sin(3 * t)) * bump(x - 2 - 1.5 * t, 0.35, 10)
    q += 0.7 * np.exp(-t / 4) * bump(x - 7 + t, 0.5, 10)
    header = ",".join(["x\\t", *(f"{time:g}" for time in t)])
    table = np.hstack([x, q.round(6)])
    np.savetxt(folder / "two_pulses.csv", table, "%.7g", ",", header=header, comments="")


def gusty_ring(folder: Path) -> None:
    """MATLAB: a struct, 0° and 360° both stored, a sensor that drops out, a table of shifts."""
    angle, time = np.linspace(0, 360, 121)[:, None], np.arange(100) / 10
    travelled = 30 * time + 25 * np.sin(1.3 * time)
    pressure = (1 + 0.2 * np.cos(2 * time)) * bump(angle - 60 - travelled, 14, 360)
    pressure += 0.4 * np.sin(3 * np.radians(angle)) * np.sin(time)
    pressure[40:42, 30:55] = np.nan
    run = {"pressure": pressure, "x": angle, "time": time, "shift": travelled}
    savemat(folder / "gusty_ring.mat", {"run": run}, do_compression=True)


def turning_blobs(folder: Path) -> None:
    """NetCDF: (time, y, x), packed into 16-bit integers."""
    points, time = np.linspace(-1, 1, 48, endpoint=False), np.arange(36) / 36
    t, y, x = np.meshgrid(time, points, points, indexing="ij")
    turned = (x + 1j * y) * np.exp(-2j * np.pi * t)
    dye = (1 + 0.3 * np.sin(4 * np.pi * t)) * np.exp(-((abs(turned - 0.45) / 0.16) ** 2))
    dye += 0.6 * np.exp(-((abs(turned + 0.3j) / 0.14) ** 2))
    dye += 0.8 * np.cos(2 * np.pi * t) * np.exp(-(((x + 0.3) / 0.3) ** 2) - ((y - 0.4) / 0.15) ** 2)
    field = xarray.DataArray(dye, {"time": time, "y": points, "x": points}, name="dye")
    packing = {"dtype": "int16", "scale_factor": 1e-4, "_FillValue": -32767}
    field.to_netcdf(folder / "turning_blobs.nc", engine="scipy", encoding={"dye": packing})


def stacked_fields(folder: Path) -> None:
    """The layout of the paper's public files: flattened, stacked, shifts in the opposite sign."""
    time = np.arange(24) / 24
    x, y, t = np.meshgrid(np.arange(40) / 20, np.arange(24) / 24, time, indexing="ij")
    paths = np.array([1.2 * time, -0.6 * time - 0.4 * time**2])
    first = bump(x - 0.4 - paths[0], 0.16, 2) * bump(y - 0.4, 0.14, 1)
    second = bump(x - 1.5 - paths[1], 0.2, 2) * bump(y - 0.6, 0.12, 1)
    fields = (1 - 0.4 * t) * first + 0.8 * second, 1 - 0.5 * first - t * second
    matrix = np.vstack([field.reshape(-1, len(time), order="F") for field in fields])
    np.save(folder / "stacked_snapshots.npy", matrix.astype(np.float32))
    np.save(folder / "stacked_time.npy", time)
    np.save(folder / "stacked_shifts.npy", -paths)


if __name__ == "__main__":
    for example in (two_pulses, gusty_ring, turning_blobs, stacked_fields):
        example(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)

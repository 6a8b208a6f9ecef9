"""The time to read each kind of export, at its usual size and at ten times that.

python -m benchmarks.reading
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import meshio
import numpy as np
import tifffile
import xarray as xr
from PIL import Image
from scipy.spatial import Delaunay

import spodcore as spod
from tests.io.exports.binaries import save_video

Writer = Callable[[Path, np.ndarray], object]
# As (x, y, t).
USUAL, MORE_POINTS, MORE_TIMES = (100, 50, 30), (316, 158, 30), (100, 50, 300)


def _points(field: np.ndarray, jitter: float = 0) -> np.ndarray:
    grid = np.indices(field.shape[:2]).reshape(2, -1).T
    return grid + np.random.default_rng(0).uniform(-jitter, jitter, grid.shape)


def _columns(field: np.ndarray) -> np.ndarray:
    return field.reshape(-1, field.shape[2]).T


def _frames(field: np.ndarray) -> np.ndarray:
    return (100 * field.T).astype(np.uint8)


def point_tables(folder: Path, field: np.ndarray, jitter: float = 0) -> None:
    for step, values in enumerate(_columns(field)):
        rows = np.c_[_points(field, jitter), values]
        np.savetxt(folder / f"s_{step}.csv", rows, "%.7g", ",", header="x,y,u", comments="")


def scattered_tables(folder: Path, field: np.ndarray) -> None:
    point_tables(folder, field, 0.3)


def comsol(folder: Path, field: np.ndarray) -> None:
    heading = "x  y  " + "  ".join(f"u @ t={step}" for step in range(field.shape[2]))
    rows = np.c_[_points(field), _columns(field).T]
    np.savetxt(folder / "a.txt", rows, "%.7g", "  ", header=heading, comments="% ")


def tecplot(folder: Path, field: np.ndarray) -> None:
    with (folder / "a.dat").open("w") as file:
        file.write('VARIABLES = "x", "y", "u"\n')
        for step, values in enumerate(_columns(field)):
            file.write(f"ZONE I={field.shape[1]} J={field.shape[0]} F=POINT SOLUTIONTIME={step}\n")
            np.savetxt(file, np.c_[_points(field), values], "%.7g")


def vtk_triangles(folder: Path, field: np.ndarray) -> None:
    points = _points(field, 0.3)
    mesh = meshio.Mesh(np.c_[points, 0 * points[:, 0]], {"triangle": Delaunay(points).simplices})
    for step, values in enumerate(_columns(field)):
        mesh.point_data["u"] = values
        mesh.write(folder / f"s_{step}.vtu", compression=None)


def pictures(folder: Path, field: np.ndarray) -> None:
    for step, frame in enumerate(_frames(field)):
        Image.fromarray(frame).save(folder / f"s_{step}.png")


def tiff_stack(folder: Path, field: np.ndarray) -> None:
    tifffile.imwrite(folder / "a.tif", _frames(field))


def video(folder: Path, field: np.ndarray) -> None:
    save_video(folder / "a.mkv", _frames(field), "ffv1", "gray")


def _labelled(field: np.ndarray) -> xr.Dataset:
    return xr.Dataset({"u": (("t", "y", "x"), field.T)}, {"t": np.arange(field.shape[2])})


def zarr(folder: Path, field: np.ndarray) -> None:
    _labelled(field).to_zarr(folder / "a.zarr", consolidated=False)


def netcdf_files(folder: Path, field: np.ndarray) -> None:
    for step in range(0, field.shape[2], 3):
        _labelled(field).isel(t=slice(step, step + 3)).to_netcdf(folder / f"s_{step}.nc")


WRITERS: tuple[Writer, ...] = (
    point_tables, scattered_tables, comsol, tecplot, vtk_triangles,
    pictures, tiff_stack, video, zarr, netcdf_files,
)  # fmt: skip


def seconds_to_read(write: Writer, shape: tuple[int, int, int]) -> float:
    x, y, t = np.indices(shape, sparse=True)
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder), 1.2 + np.sin((x - t) / 7) * np.cos(y / 9))
        times = []
        for _ in range(3):
            began = time.perf_counter()
            assert spod.read(folder).shape[-1] == shape[-1]
            times.append(time.perf_counter() - began)
    return min(times)


def main() -> None:
    print(f"{'':18}{'usual':>9}{'10 × points':>13}{'10 × times':>13}")
    for write in WRITERS:
        usual, *larger = (seconds_to_read(write, s) for s in (USUAL, MORE_POINTS, MORE_TIMES))
        ratios = "".join(f"{each / usual:12.1f}×" for each in larger)
        print(f"{write.__name__:18}{usual:8.3f}s{ratios}", flush=True)


if __name__ == "__main__":
    main()

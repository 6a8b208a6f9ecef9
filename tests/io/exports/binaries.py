"""The field in binary formats, each from the format's own writer."""

import json
from fractions import Fraction

import av
import h5py
import meshio
import netCDF4
import numpy as np
import tifffile
import xarray as xr
from PIL import Image
from vtkmodules import vtkCommonDataModel as models, vtkIOLegacy, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints

from tests.io.exports.field import (
    LINE,
    NAMES,
    PLANE,
    T,
    X,
    Y,
    layout,
    points,
    shuffled,
    step_names,
    u,
)

GREY = np.rint(50 * PLANE)
# As pictures have it: (time, rows from the top, columns).
FRAMES = GREY.T[:, ::-1].astype(np.uint8)
DIMENSIONS = [
    ("x", "y", "t"),
    ("lon", "lat", "time"),
    ("x", "y", "time_counter"),
    ("west_east", "south_north", "Time"),
    ("xi_rho", "eta_rho", "ocean_time"),
]


def any_float(chance):
    return chance.choice("<>") + chance.choice(["f4", "f8"])


@layout(PLANE)
def numpy_snapshots(folder, chance):
    save, dtype = chance.choice([np.savez, np.savez_compressed]), any_float(chance)
    for n, name in enumerate(step_names(chance)):
        values = PLANE[..., n].astype(dtype, order=chance.choice("CF"))
        save(folder / f"{name}.npz", u=values, x=X.astype(dtype), y=Y, t=T[n])


def labelled_field(chance):
    names = chance.choice(DIMENSIONS)
    field = xr.DataArray(PLANE, dict(zip(names, (X, Y, T), strict=True)), name="u")
    return field.rename(chance.choice(NAMES)).transpose(*shuffled(names, chance))


@layout(PLANE)
def hdf5_coordinate_names(folder, chance):
    axis = chance.choice(["{}-coordinate", "{}_position", "mesh/{}", "Coordinate{}", "{}_vector"])
    with h5py.File(folder / "run.h5", "w") as file:
        values = PLANE.transpose(shuffled(range(3), chance)).astype(any_float(chance))
        compression = chance.choice([None, "gzip", "lzf"])
        file.create_dataset(chance.choice(NAMES), data=values, compression=compression)
        file[axis.format("x")], file[axis.format("y")] = X, Y
        file[chance.choice(["time", "t_vector", "times", "Time"])] = T
    return folder / "run.h5"


@layout(PLANE)
def netcdf_dimension_names(folder, chance):
    kind = chance.choice(["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4", "NETCDF4_CLASSIC"])
    labelled_field(chance).to_netcdf(folder / "run.nc", engine="netcdf4", format=kind)
    return folder / "run.nc"


@layout(PLANE)
def netcdf_declared_axes(folder, chance):
    """The names say nothing, or the wrong thing."""
    key, words = chance.choice(
        [
            ("axis", "XYT"),
            ("standard_name", ("projection_x_coordinate", "projection_y_coordinate", "time")),
            ("units", ("degrees_east", "degrees_north", "days since 2000-01-01")),
        ]
    )
    names = shuffled(["i", "j", "k"], chance)
    axes = zip(names, (X, Y, T), words, strict=True)
    field = xr.DataArray(PLANE, [(name, values, {key: word}) for name, values, word in axes])
    field.rename("u").transpose(*shuffled(names, chance)).to_netcdf(folder / "run.nc")
    return folder / "run.nc"


@layout(PLANE)
def netcdf_over_files(folder, chance):
    """Each file counts from its own start, and the names are out of order."""
    names = chance.choice(
        [("jan", "feb", "mar"), ("u_1999", "u_2000", "u_2001"), ("a1", "a2", "a3")]
    )
    calendar = chance.choice(["standard", "noleap", "360_day"])
    for name, steps in zip(names, ([0, 1, 2], [3], [4, 5, 6]), strict=True):
        with netCDF4.Dataset(folder / f"{name}.nc", "w") as file:
            for dim, values in (("time", T[steps] - T[steps[0]]), ("y", Y), ("x", X)):
                file.createDimension(dim, len(values))
                file.createVariable(dim, "f8", dim)[:] = values
            hours, minutes = divmod(round(T[steps[0]] * 24 * 60), 60)
            file["time"].units = f"days since 2000-01-01 {hours}:{minutes}:00"
            file["time"].calendar = calendar
            order, endian = chance.choice([("<", "little"), (">", "big")])
            storage = {"endian": endian, "zlib": chance.random() < 0.5}
            file.createVariable("u", f"{order}f8", ("time", "y", "x"), **storage)[:] = PLANE.T[
                steps
            ]


@layout(PLANE)
def zarr_store(folder, chance):
    field = labelled_field(chance)
    encoding = {field.name: {"chunks": (3, 4, 5)}}
    version, consolidated = chance.choice([(2, True), (2, False), (3, False)])
    field.to_zarr(
        folder / "a.zarr", zarr_format=version, encoding=encoding, consolidated=consolidated
    )
    return chance.choice([folder, folder / "a.zarr"])


def vtk_mesh(kind, values, name="u"):
    mesh = getattr(models, f"vtk{kind}")()
    mesh.SetDimensions(12, 5, 1)
    if kind == "ImageData":
        mesh.SetSpacing(0.05, 0.1, 1)
    elif kind == "RectilinearGrid":
        for axis, along in zip("XYZ", (X, Y, np.zeros(1)), strict=True):
            getattr(mesh, f"Set{axis}Coordinates")(numpy_to_vtk(along, deep=True))
    else:
        mesh.SetPoints(vtkPoints())
        mesh.GetPoints().SetData(numpy_to_vtk(np.c_[points(), np.zeros(60)], deep=True))
    array = numpy_to_vtk(values.T.ravel(), deep=True)
    array.SetName(name)
    mesh.GetPointData().AddArray(array)
    return mesh


def save_vtk(mesh, path, mode, chance=None):
    if path.suffix == ".vtk":
        writer = vtkIOLegacy.vtkDataSetWriter()
        writer.SetFileType(1 + bool(mode))
    else:
        writer = vtkIOXML.vtkXMLDataSetWriter()
        writer.SetDataMode(mode)
        if chance:
            writer.SetByteOrder(chance.randrange(2))
            writer.SetCompressorType(chance.randrange(4))
    writer.SetFileName(str(path))
    writer.SetInputData(mesh)
    assert writer.Write()


_ENDINGS = {"ImageData": "vti", "RectilinearGrid": "vtr", "StructuredGrid": "vts"}


@layout(PLANE, "xy")
def vtk_legacy(folder, chance):
    kind, field = chance.choice(list(_ENDINGS)), chance.choice(NAMES)
    for n, name in enumerate(step_names(chance)):
        save_vtk(vtk_mesh(kind, PLANE[..., n], field), folder / f"{name}.vtk", chance.randrange(2))


def _list_times(folder, names, chance):
    """The names' numbers run against the times."""
    listed = shuffled(list(zip(names, T, strict=True)), chance)
    if chance.random() < 0.3:
        files = [{"name": name, "time": t} for name, t in listed]
        text = json.dumps({"file-series-version": "1.0", "files": files})
    else:
        sets = "".join(f'<DataSet timestep="{t}" file="{name}"/>' for name, t in listed)
        text = f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>'
    (folder / "run.pvd").write_text(text)
    return chance.choice([folder, folder / "run.pvd"])


@layout(PLANE)
def vtk_xml_with_listed_times(folder, chance):
    kind, field = chance.choice(list(_ENDINGS)), chance.choice(NAMES)
    names = [f"{name}.{_ENDINGS[kind]}" for name in step_names(chance)][::-1]
    for n, name in enumerate(names):
        save_vtk(vtk_mesh(kind, PLANE[..., n], field), folder / name, chance.randrange(3), chance)
    return _list_times(folder, names, chance)


@layout(PLANE)
def meshio_quadrilaterals(folder, chance):
    order = np.array(shuffled(range(60), chance))
    x, y = np.array(points())[order].T
    corners = [12 * j + i + np.array([0, 1, 13, 12]) for j in range(4) for i in range(11)]
    ending = chance.choice(["vtu", "vtk"])
    names = [f"{name}.{ending}" for name in step_names(chance)]
    for name, t in zip(names, T, strict=True):
        cells = {"quad": np.argsort(order)[np.array(corners)]}
        meshio.Mesh(np.c_[x, y, 0 * x], cells, {"u": u(x, y, t)}).write(folder / name)
    return _list_times(folder, names, chance)


@layout(GREY, "")
def picture_series(folder, chance):
    ending, mode = chance.choice(["png", "bmp", "tif"]), chance.choice(["L", "RGB"])
    for name, frame in zip(step_names(chance), FRAMES, strict=True):
        Image.fromarray(frame).convert(mode).save(folder / f"{name}.{ending}")


@layout(np.rint(50 * LINE), "")
def picture_as_diagram(folder, chance):
    pixels = np.rint(50 * LINE).T[::-1].astype(chance.choice([np.uint8, np.uint16]))
    Image.fromarray(pixels).save(path := folder / chance.choice(["xt.png", "diagram_2.tif"]))
    return path


@layout(GREY, "")
def tiff_stack(folder, chance):
    if chance.random() < 0.5:
        first, *others = map(Image.fromarray, FRAMES)
        compression = chance.choice([None, "tiff_lzw", "packbits"])
        first.save(folder / "a.tif", save_all=True, append_images=others, compression=compression)
    else:
        frames = FRAMES.astype(chance.choice(["u1", "u2", "i2", "f4", "f8"]))
        style = chance.choice([{"bigtiff": True}, {"metadata": None}, {"ome": True}])
        style["compression"] = chance.choice([None, "zlib", "lzw", "zstd", "packbits"])
        style["byteorder"] = chance.choice("<>")
        tifffile.imwrite(folder / "a.tif", frames, photometric="minisblack", **style)
    return folder / "a.tif"


@layout(GREY, "t")
def imagej_stack(folder, chance):
    metadata = {"axes": "TYX", "finterval": 0.025}
    tifffile.imwrite(folder / "a.tif", FRAMES, imagej=True, metadata=metadata)
    return folder / "a.tif"


def save_video(path, frames, codec, pixels, **options):
    with av.open(str(path), "w") as video:
        stream = video.add_stream(codec, Fraction(40), options)
        stream.height, stream.width, stream.pix_fmt = *frames.shape[1:], pixels
        for frame in frames:
            video.mux(stream.encode(av.VideoFrame.from_ndarray(frame.copy(), "gray")))
        video.mux(stream.encode())
    return path


@layout(GREY, "t")
def lossless_video(folder, chance):
    ending, codec = chance.choice([("mkv", "ffv1"), ("avi", "ffv1"), ("mov", "png")])
    return save_video(folder / f"film.{ending}", FRAMES, codec, "gray")

"""Formats that are recognised but not read, each with the way to convert it."""

import re
from collections.abc import Iterable

from spodcore.errors import InputError
from spodcore.io.options import ReadOptions

_PARAVIEW = "Open it in ParaView, apply Merge Blocks, and save all time steps as .pvd."
# By the pattern that the file begins with.
_FOREIGN = {
    rb"\x80[\x02-\x05]": "is a Python pickle, which could run code and is never opened. Save the "
    "array with numpy.save.",
    rb"\x1f\x8b|BZh|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "is compressed. Unpack it first.",
    rb".{257}ustar": "is a tar archive. Unpack it first, or pack its files as a zip.",
    rb"\xd0\xcf\x11\xe0": "is an old or encrypted Office file. Save it as .xlsx or CSV.",
    rb"CDF\x05": "is NetCDF with 64-bit data (CDF-5). Convert it with `nccopy -k nc4`.",
    rb"PK\x03\x04": "is an archive inside a folder or another archive. Give it by itself.",
    rb"# Created by Octave": "is in Octave's own text format. Save it with `save -v7`.",
    rb"#!TDV|#!SZPLT": "is a binary Tecplot file. Write it from Tecplot as ASCII (.dat).",
    rb"GRIB": "is GRIB. Convert it with `cdo -f nc copy` or `grib_to_netcdf`.",
    rb"\x0e\x03\x13\x01": "is HDF4. Convert it with `h4toh5`.",
    rb"PAR1|ARROW1": "is a Parquet or Arrow table. Read it with pandas, and save it as CSV.",
    rb"SIMPLE  =": "is FITS. Read it with Astropy, and save the array with numpy.save.",
    rb".{128}DICM": "is DICOM. Save its pictures as a TIFF stack, with ImageJ for example.",
    rb"TDSm": "is LabVIEW's TDMS. Read it with npTDMS, and save it as HDF5.",
    rb".{0,1000}\bFoamFile\s*\{": "is an OpenFOAM field, without its mesh. Run foamToVTK, or "
    "sample a line or a plane.",
    rb".{4}ADF Database": f"is CGNS. {_PARAVIEW}",
    rb"FORMAT\s+type:\s*ensight|C Binary": f"is part of an EnSight case. {_PARAVIEW}",
    rb".{0,300}<Xdmf": f"is XDMF. {_PARAVIEW}",
    rb"\$MeshFormat": f"is a Gmsh file. {_PARAVIEW}",
    rb'\(0 "|\(1 "': "is a Fluent case or data file. Export the solution data as ASCII.",
    rb"%.*?\n% (Coordinates|Grid)\s*\n": "is in COMSOL's sectionwise or grid format. Export it in "
    "the spreadsheet format.",
    rb"\s*[\[{]\s*[\[{\"]": "is JSON. Load it in Python, and save the arrays with numpy.savez.",
}
_OWN_TOOLS = "Read it with {}, and save the field with x, y and t by numpy.savez."
# Conventions for HDF5, NetCDF and Zarr that keep axes, times or the mesh where we do not look.
# By a pattern of the lines that `check_convention` is given.
_CONVENTIONS = {
    r"VTKHDF/": f"is VTKHDF. {_PARAVIEW}",
    r".*/ data ": f"is CGNS. {_PARAVIEW}",
    r"time_whole ": f"is Exodus II. {_PARAVIEW}",
    r"ENS_MAA/|results/\d+/phase-": f"is a MED or Fluent file. {_PARAVIEW}",
    r"LogicalLocations |refine level |level_0/boxes ": f"has a mesh of refined blocks. {_PARAVIEW}",
    r"Mesh/.*/topology |data0 f2\ndata1 [iu]2": "holds the bare arrays of an XDMF file. Open "
    "that in ParaView, apply Merge Blocks, and save all time steps as .pvd.",
    r"@openPMD$": f"is openPMD. {_OWN_TOOLS.format('openPMD-viewer')}",
    r"@(multiscales|ome)$": f"is OME-Zarr. {_OWN_TOOLS.format('ome-zarr')}",
}


def check_convention(name: str, entries: Iterable[str], options: ReadOptions) -> None:
    """`entries` are `path f2` for a matrix of floats and so on, and `@name` for an attribute."""
    listing = "\n".join(entries) if options.time_axis is None and options.t is None else ""
    for mark, why in _CONVENTIONS.items():
        if re.search(f"(?m)^(?:{mark})", listing):
            raise InputError(
                f"{name} {why} To take an array as it is stored, set variable and time_axis."
            )


def why_not_read(head: bytes) -> str | None:
    return next((why for mark, why in _FOREIGN.items() if re.match(mark, head, re.DOTALL)), None)

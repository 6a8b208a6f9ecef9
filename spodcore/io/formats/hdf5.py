"""HDF5, and the two formats built on it: NetCDF 4 and MATLAB v7.3."""

import math
from functools import partial
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.io.formats.conventions import ATTRIBUTES, demote_bounds, text_of, with_conventions
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, Region, SourceFile, StoredArray
from spodcore.support import Array, limits

TITLE = "HDF5, NetCDF 4, .mat v7.3"
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ELSEWHERE = (
    "points at another file, which is never followed. Save the values themselves in the file, "
    "for example with h5py's create_dataset(name, data=values)."
)
_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical")


def recognises(head: bytes, file: SourceFile) -> bool:
    # A block of the writer's own may come first; MATLAB's has 512 bytes.
    return any(head.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048))


def _open(file: SourceFile) -> Any:
    import h5py

    return h5py.File(file.path, "r", locking=False)


def read(file: SourceFile, options: ReadOptions) -> Contents:
    import h5py

    with file.path.open("rb") as stream:
        matlab = stream.read(6) == b"MATLAB"
    arrays, bounds = [], set()
    with _open(file) as root:
        links: list[tuple[str, Any]] = []
        root.visititems_links(lambda name, link: links.append((name, link)))
        links = [(name, link) for name, link in links if not name.startswith("#")]  # MATLAB's own
        limits.ENTRIES.check(len(links), file.name, "Save the snapshots as one array.")
        for name, link in links:
            # Soft links are left out: their targets are listed anyway, or lie in another file.
            if isinstance(link, h5py.ExternalLink):
                arrays.append(StoredArray.refused(name, _ELSEWHERE))
            elif isinstance(link, h5py.HardLink) and isinstance(item := root[name], h5py.Dataset):
                if item.is_virtual or item.external:
                    arrays.append(StoredArray.refused(name, _ELSEWHERE))
                elif _holds_values(item):
                    bounds.add(text_of(item.attrs.get("bounds", "")))
                    arrays.append(_describe(file, name, item, matlab))
    return Contents(demote_bounds(arrays, bounds))


def _holds_values(dataset: Any) -> bool:
    attributes = dataset.attrs
    return (
        dataset.shape is not None
        and "not a netCDF variable" not in text_of(attributes.get("NAME", ""))
        and text_of(attributes.get("MATLAB_class", "double")).startswith(_MATLAB_NUMBERS)
        and "MATLAB_empty" not in attributes
        and "MATLAB_sparse" not in dataset.parent.attrs
    )


def _describe(file: SourceFile, name: str, dataset: Any, matlab: bool) -> StoredArray:
    dtype = dataset.dtype
    if dtype.names == ("real", "imag"):
        dtype = np.result_type(dtype["real"], np.complex64)
    if matlab or "MATLAB_class" in dataset.attrs:
        # MATLAB writes its column-major arrays with the axes reversed.
        return StoredArray(
            name, dataset.shape[::-1], dtype, lambda region: _fetch(file, name, region[::-1]).T
        )
    array = StoredArray(name, dataset.shape, dtype, partial(_fetch, file, name), _dims(dataset))
    attributes = {key: dataset.attrs[key] for key in ATTRIBUTES if key in dataset.attrs}
    return with_conventions(array, attributes)


def _dims(dataset: Any) -> tuple[str | None, ...]:
    scales = dataset.attrs.get("DIMENSION_LIST", [()] * dataset.ndim)
    labels = dataset.attrs.get("DIMENSION_LABELS", [""] * dataset.ndim)
    return tuple(
        dataset.file[scale[0]].name.lstrip("/") if len(scale) else text_of(label) or None
        for scale, label in zip(scales, labels, strict=True)
    )


def _fetch(file: SourceFile, name: str, region: Region) -> Array:
    import h5py

    with _open(file) as root:
        dataset = root[name]
        limits.UNPACKED.check(
            math.prod(dataset.chunks or ()) * dataset.dtype.itemsize,
            f"One chunk of {name}",
            "Save it in smaller chunks.",
        )
        settings = dataset.id.get_create_plist()
        filters = (settings.get_filter(index)[0] for index in range(settings.get_nfilters()))
        if not all(map(h5py.h5z.filter_avail, filters)):
            raise InputError(f"{name} is compressed with a plug-in. Save it with gzip, or plainly.")
        values = np.asarray(dataset[region])
    if values.dtype.names:
        joined = np.empty(values.shape, np.result_type(values.dtype["real"], np.complex64))
        joined.real, joined.imag = values["real"], values["imag"]
        return joined
    return values

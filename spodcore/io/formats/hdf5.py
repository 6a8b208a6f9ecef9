"""HDF5, and the two formats built on it: NetCDF 4 and MATLAB v7.3."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spodcore.data.cleaning.conventions import ATTRIBUTES, Variable, default_fill_of, text_of
from spodcore.data.cleaning.labels import role_of
from spodcore.errors import InputError
from spodcore.io.formats.labelled import arrays_of
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, Region, SourceFile, StoredArray, contiguous, region_shape
from spodcore.support import Array, limits

_ELSEWHERE = (
    "points at another file, which is never followed. Save the values themselves in the file, "
    "for example with h5py's create_dataset(name, data=values)."
)
_DEEPEST = 200
_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical")


def _open(file: SourceFile) -> Any:
    import h5py

    # A lock would stop a solver that still writes. But within a process, all must lock alike.
    with suppress(OSError):
        return h5py.File(file.path, "r", locking=False)
    return h5py.File(file.path, "r")


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with file.path.open("rb") as stream:
        matlab = stream.read(6) == b"MATLAB"
    variables, refused = [], []
    owners: dict[str, Any] = {}
    roles: dict[str | None, str | None] = {}
    with _open(file) as root:
        attrs = list(root.attrs)
        for count, (name, item) in enumerate(_datasets(root, matlab), 1):
            limits.ENTRIES.check(count, file.name, "Save the snapshots as one array.")
            if item is None or item.is_virtual or item.external:
                refused.append(StoredArray.refused(name, _ELSEWHERE))
            elif _holds_values(item):
                variables.append(_describe(file, name, item, matlab, "_NCProperties" in attrs))
                owners.update({f"{name}/": item, name[: name.rfind("/") + 1]: item.parent})
                labels = map(text_of, item.attrs.get("DIMENSION_LABELS", ()))
                roles.update(zip(variables[-1].dims, map(role_of, labels), strict=False))
        taken = {each.name for each in variables}
        has_dims = any(any(each.dims) for each in variables)
        stated = () if has_dims else _stated_times(owners | {"": root})
        clocks = [clock for clock in stated if clock.name not in taken]
    # A dimension's label says what its scale is, whatever that is called.
    for index, each in enumerate(variables):
        if role := roles.get(each.name):
            variables[index] = replace(each, attrs={"axis": role, **each.attrs})
    arrays = arrays_of(_with_all_records(variables), file, options, attrs)
    return Contents(arrays + clocks + refused)


def _stated_times(owners: dict[str, Any]) -> Iterator[StoredArray]:
    """The time of a snapshot may be an attribute of its array, its group or its file."""
    for prefix, owner in owners.items():
        for key in (key for key in owner.attrs if key != "T" and role_of(key) == "t"):
            if (value := np.asarray(owner.attrs[key])).size == 1 and value.dtype.kind in "iuf":
                yield StoredArray.in_memory(prefix + key, value.reshape(1), rank=2)


def _datasets(group: Any, matlab: bool, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """With None for a link to another file. MATLAB's cells are numbered, as those of v5 are."""
    import h5py

    def unfolded(name: str, item: Any) -> Iterator[tuple[str, Any]]:
        if name.count("/") + name.count("_") > _DEEPEST:
            raise ValueError("cells that hold themselves")
        if isinstance(item, h5py.Group):
            yield from _datasets(item, matlab, f"{name}/")
        elif matlab and h5py.check_ref_dtype(item.dtype) and not (item.is_virtual or item.external):
            limits.ENTRIES.check(item.size, name, "Save the snapshots as one array.")
            for number, reference in enumerate(np.ravel(item[()]), 1):
                own = f"{name}_{number}" if item.size > 1 else name
                yield from unfolded(own, item.file[reference])
        else:
            yield name, item

    links: list[tuple[str, Any]] = []
    group.visititems_links(lambda name, link: links.append((name, link)))
    # Soft links are left out: their targets are listed anyway, or lie in another file.
    for name, link in links:
        if isinstance(link, h5py.ExternalLink):
            yield prefix + name, None
        elif isinstance(link, h5py.HardLink) and not name.startswith("#"):  # MATLAB's own
            item = group[name]
            yield from unfolded(prefix + name, item) if isinstance(item, h5py.Dataset) else ()


def _holds_values(dataset: Any) -> bool:
    attributes = dataset.attrs
    return (
        dataset.shape is not None
        and "not a netCDF variable" not in text_of(attributes.get("NAME", ""))
        and text_of(attributes.get("MATLAB_class", "double")).startswith(_MATLAB_NUMBERS)
        and "MATLAB_empty" not in attributes
        and "MATLAB_sparse" not in dataset.parent.attrs
    )


def _describe(file: SourceFile, name: str, dataset: Any, matlab: bool, netcdf: bool) -> Variable:
    dtype, fetch = dataset.dtype, partial(_fetch, file, dataset.name)
    if dtype.names == ("real", "imag"):
        dtype = np.result_type(dtype["real"], np.complex64)
    if matlab or "MATLAB_class" in dataset.attrs:
        # MATLAB writes its column-major arrays with the axes reversed.
        dims, chunks = (None,) * dataset.ndim, (dataset.chunks or contiguous(dataset.shape))[::-1]
        shape = dataset.shape[::-1]
        return Variable(name, dims, shape, dtype, lambda cuts: fetch(cuts[::-1]).T, chunks=chunks)
    attrs = {key: dataset.attrs[key] for key in ATTRIBUTES if key in dataset.attrs}
    netcdf |= any(key.startswith("_Netcdf4") for key in dataset.attrs)
    dims = (name,) if dataset.ndim == 1 and dataset.is_scale else _dims(dataset)
    fill = default_fill_of(dtype) if netcdf else None
    return Variable(name, dims, dataset.shape, dtype, fetch, attrs, fill, dataset.chunks)


def _with_all_records(variables: list[Variable]) -> list[Variable]:
    """NetCDF stores a variable only as far as it was written. The rest of it is missing."""
    lengths: dict[str | None, int] = {}
    for variable in variables:
        for dim, length in zip(variable.dims, variable.shape, strict=True):
            lengths[dim] = max(lengths.get(dim, 0), length)

    def padded(variable: Variable) -> Variable:
        shape = tuple(lengths[dim] for dim in variable.dims)
        fill = np.ravel(variable.attrs.get("_FillValue", variable.default_fill))[0]
        if fill is None or None in variable.dims or shape == variable.shape:
            return variable

        def fetch(region: Region) -> Array:
            stored = variable.fetch(region)
            after = np.subtract(region_shape(region), stored.shape)
            return np.pad(stored, [(0, count) for count in after], constant_values=fill)

        return replace(variable, shape=shape, fetch=fetch)

    return list(map(padded, variables))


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
        size = math.prod(dataset.chunks or ()) * dataset.dtype.itemsize
        limits.UNPACKED.check(size, f"One chunk of {name}", "Save it in smaller chunks.")
        settings = dataset.id.get_create_plist()
        filters = (settings.get_filter(index)[0] for index in range(settings.get_nfilters()))
        if not all(map(h5py.h5z.filter_avail, filters)):
            raise InputError(f"{name} is compressed with a plug-in. Save it with gzip, or plainly.")
        values = np.asarray(dataset[region])
    return values["real"] + 1j * values["imag"] if values.dtype.names else values

"""Zarr stores of both versions, as a folder or in a zip."""

import json
import math
import warnings
from collections import UserDict
from typing import Any

import numpy as np

from spodcore.data.cleaning.conventions import Variable
from spodcore.errors import InputError
from spodcore.io.formats.labelled import arrays_of
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, from_extra
from spodcore.support import limits

# A store names its own codecs, and one of those on offer is pickle.
_CODECS = {
    *("blosc", "zlib", "gzip", "bz2", "lzma", "zstd", "lz4", "crc32", "crc32c", "fletcher32"),
    *("delta", "fixedscaleoffset", "quantize", "bitround", "shuffle", "packbits", "astype"),
    *("bytes", "transpose", "sharding_indexed", "vlen-utf8", "vlen-bytes"),
}


def read(file: SourceFile, options: ReadOptions) -> Contents:
    zarr = from_extra("zarr", "zarr", file)
    for key, path in file.content.items():
        if key.rpartition("/")[2] in (".zarray", "zarr.json"):
            limits.UNPACKED.check(100 * path.stat().st_size, f"{key} in {file.name}", "")
            _check_codecs(json.loads(path.read_bytes()), file.name)
    store = zarr.storage.MemoryStore(_Chunks(file.content), read_only=True)
    with warnings.catch_warnings(action="ignore"):
        root = zarr.open(store, mode="r", use_consolidated=False)
        nodes = [("", root)] if isinstance(root, zarr.Array) else root.members(max_depth=None)
    arrays = {name: node for name, node in nodes if isinstance(node, zarr.Array)}
    # In version 2, xarray's mark for missing is the store's fill value, which Zarr sets to 0
    # unless told. Coordinates show whether the writer has minded it.
    fills = [array.fill_value for array in arrays.values() if array.ndim == 1]
    variables = [_described(*pair, bool(fills) and 0 not in fills) for pair in arrays.items()]
    return Contents(arrays_of(variables, file, options, root.attrs))


def _check_codecs(metadata: Any, name: str) -> None:
    named = (metadata.get(key) or [] for key in ("filters", "codecs", "index_codecs"))
    for codec in [*(codec for codecs in named for codec in codecs), metadata.get("compressor")]:
        if codec is not None:
            codec = {"name": codec} if isinstance(codec, str) else codec
            names = (str(codec[key]) for key in ("id", "name") if key in codec)
            if unknown := {each.removeprefix("numcodecs.") for each in names} - _CODECS:
                raise InputError(
                    f"{name} uses the codec {min(unknown)[:40]!r}, which is never run. Save plain "
                    "numbers, with Blosc or Zstandard."
                )
            _check_codecs(codec.get("configuration") or {}, name)


def _described(name: str, array: Any, zero_is_mark: bool) -> Variable:
    from xarray.backends.zarr import FillValueCoder

    attrs, group = dict(array.attrs), name.rpartition("/")[0]
    names = attrs.get("_ARRAY_DIMENSIONS") or getattr(array.metadata, "dimension_names", None)
    dims = tuple(dim and f"{group}/{dim}".lstrip("/") for dim in names or [None] * array.ndim)
    is_mark = array.fill_value != 0 or zero_is_mark or "scale_factor" in attrs
    if "_ARRAY_DIMENSIONS" in attrs and array.fill_value is not None and is_mark:
        attrs["_FillValue"] = array.fill_value
    elif isinstance(attrs.get("_FillValue"), str) and array.dtype.kind == "f":
        attrs["_FillValue"] = FillValueCoder.decode(attrs["_FillValue"], array.dtype)

    def fetch(region: Any) -> Any:
        size = math.prod(array.shards or array.chunks) * array.dtype.itemsize
        limits.UNPACKED.check(size, f"One chunk of {name}", "Save it in smaller chunks.")
        return array[region]

    dtype = np.dtype(array.dtype)
    return Variable(name, dims, array.shape, dtype, fetch, attrs, chunks=array.chunks)


class _Chunks(UserDict[str, Any]):
    """The store's files by their keys, which are never joined to a path."""

    def __getitem__(self, key: str) -> Any:
        from zarr.core.buffer.cpu import Buffer

        return Buffer.from_bytes(self.data[key].read_bytes())

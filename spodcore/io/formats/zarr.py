"""Zarr stores of both versions, as a folder or in a zip."""

import json
import math
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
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
    store = zarr.storage.MemoryStore(_Chunks(file.content, zarr), read_only=True)
    with warnings.catch_warnings(action="ignore"):
        if {".zarray", "zarr.json"} & set(file.content) and _is_array(file.content):
            nodes = [("", zarr.open_array(store, mode="r"))]
        else:
            nodes = zarr.open_group(store, mode="r", use_consolidated=False).members(max_depth=None)
    arrays = ((name, node) for name, node in nodes if isinstance(node, zarr.Array))
    return Contents(arrays_of([_described(*pair) for pair in arrays]))


def _is_array(paths: Mapping[str, Path]) -> bool:
    return ".zarray" in paths or json.loads(paths["zarr.json"].read_bytes())["node_type"] == "array"


def _check_codecs(metadata: Any, name: str) -> None:
    named = (metadata.get(key) or [] for key in ("filters", "codecs", "index_codecs"))
    for codec in [*(codec for codecs in named for codec in codecs), metadata.get("compressor")]:
        if codec is not None:
            codec = {"name": codec} if isinstance(codec, str) else codec
            names = {
                str(codec[key]).removeprefix("numcodecs.") for key in ("id", "name") if key in codec
            }
            if unknown := names - _CODECS:
                raise InputError(
                    f"{name} uses the codec {min(unknown)[:40]!r}, which is never run. Save plain "
                    "numbers, with Blosc or Zstandard."
                )
            _check_codecs(codec.get("configuration") or {}, name)


def _described(name: str, array: Any) -> Variable:
    from xarray.backends.zarr import FillValueCoder

    attrs, group = dict(array.attrs), name.rpartition("/")[0]
    names = attrs.get("_ARRAY_DIMENSIONS") or getattr(array.metadata, "dimension_names", None)
    dims = tuple(dim and f"{group}/{dim}".lstrip("/") for dim in names or [None] * array.ndim)
    # xarray keeps its mark for missing as the store's own in version 2, and as text in version 3.
    if "_ARRAY_DIMENSIONS" in attrs and array.fill_value is not None:
        attrs["_FillValue"] = array.fill_value
    elif isinstance(attrs.get("_FillValue"), str) and array.dtype.kind == "f":
        attrs["_FillValue"] = FillValueCoder.decode(attrs["_FillValue"], array.dtype)

    def fetch(region: Any) -> Any:
        size = math.prod(array.shards or array.chunks) * array.dtype.itemsize
        limits.UNPACKED.check(size, f"One chunk of {name}", "Save it in smaller chunks.")
        return array[region]

    return Variable(
        name, dims, array.shape, np.dtype(array.dtype), fetch, attrs, chunks=array.chunks
    )


class _Chunks(Mapping[str, Any]):
    """The store's files by their keys, which are never joined to a path."""

    def __init__(self, paths: Mapping[str, Path], zarr: Any) -> None:
        self._paths, self._buffer = paths, zarr.core.buffer.cpu.Buffer

    def __getitem__(self, key: str) -> Any:
        return self._buffer.from_bytes(self._paths[key].read_bytes())

    def __contains__(self, key: object) -> bool:
        return key in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

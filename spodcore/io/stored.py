"""What every reader gives: arrays known from their headers, loaded only when asked."""

import errno
import importlib
import math
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from spodcore.data.cleaning.labels import role_of
from spodcore.errors import InputError, SpodError, TooLargeError
from spodcore.support import Array

# One slice for each axis, with start, stop and a positive step all given.
Region = tuple[slice, ...]
# How the libraries tell of bytes that are lacking or wrong. Any other failure proves no damage.
_DAMAGE = EOFError, struct.error, zipfile.BadZipFile, zlib.error
_WORDS_OF_DAMAGE = re.compile("EOF|truncated|corrupt|checksum|well-formed|CRC", re.IGNORECASE)
_FROM_A_PATH_ON = re.compile(r"""['"]?(\b[A-Z]:|(?<![\w)]))[/\\]\w.*""", re.DOTALL)


@dataclass(frozen=True)
class SourceFile:
    """A file on disk. Messages and array names use `name` alone, never `path`.

    Attributes:
        temporary: it was unpacked from an archive, and is gone once reading is over.
        bundled: it came in a folder or an archive, where it may be mere clutter.
        main: it is the largest file, or numbered like it, so a table in it is likely the field.
        in_series: other files are numbered like it.
        label: the shortest part of its name that no other file has, with decimal points as such.
        time: of its snapshot, where another file has listed that.
        pieces: the files that it lists, which make one snapshot together.
        positions: how many of a table's first columns are known to be coordinates.
        content: what stands in for the file: labelled data in memory, or the files of a store.
        shared: what one reading has worked out, for the files that follow.
        resources: closed once reading is over; for what a reader must keep open until then.
    """

    path: Path
    name: str
    bundled: bool = False
    temporary: bool = False
    main: bool = True
    in_series: bool = False
    label: str = ""
    time: float | None = None
    pieces: tuple["SourceFile", ...] = ()
    positions: int = 0
    content: Any = field(default=None, compare=False)
    shared: dict[Any, Any] = field(default_factory=dict, compare=False)
    resources: ExitStack = field(default_factory=ExitStack, compare=False)


@dataclass(frozen=True, eq=False)
class StoredArray:
    """A numeric array in a file.

    Attributes:
        name: its path in the file; empty for the one array of a file that has no names.
        fetch: reads a region of it, and no more where the format allows.
        dims: for each axis the name of its dimension or coordinate array, where the file says.
        roles: for each axis "x", "y" or "t", where the file says.
        declared_role: the same, where the file says that it is that coordinate; "" if it is none.
        units, calendar: as the file states them.
        rank: 0 if it may be the field, 1 only for want of another, 2 never unasked (bounds).
        is_column: it is one column of a table, so that a number in its name counts no snapshots.
        is_snapshot: it is surely one snapshot, such as a picture, or joins such snapshots.
        refusal: why it cannot be read. Such an array is listed, so that the user learns why.
        notes: to be shown if the array is used.
        members: the names of the numbered arrays that it joins along its last axis.
        chunks: the shape of what lies together in the file; empty if it cannot be read later.
    """

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    fetch: Callable[[Region], Array]
    dims: tuple[str | None, ...] = ()
    roles: tuple[str | None, ...] = ()
    declared_role: str | None = None
    units: str = ""
    calendar: str = ""
    rank: int = 0
    is_column: bool = False
    is_snapshot: bool = False
    refusal: str | None = None
    notes: tuple[str, ...] = ()
    members: tuple[str, ...] = ()
    chunks: tuple[int, ...] = ()
    file: SourceFile | None = None

    def __post_init__(self) -> None:
        for trait in ("dims", "roles"):
            object.__setattr__(self, trait, getattr(self, trait) or (None,) * len(self.shape))

    @classmethod
    def in_memory(cls, name: str, values: Array, **traits: Any) -> "StoredArray":
        return cls(name, values.shape, values.dtype, values.__getitem__, **traits)

    @classmethod
    def refused(cls, name: str, reason: str) -> "StoredArray":
        return cls.in_memory(name, np.empty(0, object), refusal=reason)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def long_axes(self) -> list[int]:
        """The axes that count: MATLAB and NetCDF add others of length 1."""
        return [axis for axis, length in enumerate(self.shape) if length != 1]

    @property
    def lengths(self) -> tuple[int, ...]:
        return tuple(self.shape[axis] for axis in self.long_axes)

    @property
    def role(self) -> str | None:
        if self.declared_role is not None:
            return self.declared_role or None
        # The series x_* may be a meshgrid for each snapshot, but x0 and x1 are no x.
        name = re.sub(r"(?i)(?<=[xy])_?\*$", "", self.name) if len(self.shape) > 2 else self.name
        return "t" if self.dtype.kind in "Mm" else role_of(name)

    @property
    def title(self) -> str:
        return f"{self.name} ({describe_shape(self.shape)})"

    def within(self, group: str) -> "StoredArray":
        """This array under the name of the file or sheet that holds it."""
        dims = tuple(dim and f"{group}/{dim}" for dim in self.dims)
        return replace(self, name=f"{group}/{self.name}" if self.name else group, dims=dims)

    def load(self, region: Region | None = None) -> Array:
        """The values in `region`, by default all. The caller has checked their size."""
        if self.refusal:
            raise InputError(f"{self.name} {self.refusal}")
        with reading(self.file.name if self.file else self.name):
            return self.fetch(whole(self.shape) if region is None else region)


@dataclass
class Contents:
    """What a reader found in one file.

    Attributes:
        guesses: the reading options that it had to guess, with their values.
        held: the bytes of memory that it has already taken.
    """

    arrays: list[StoredArray] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    guesses: dict[str, Any] = field(default_factory=dict)
    held: int = 0

    def add(self, other: "Contents", group: str) -> None:
        """Take in a sheet, or another part of the file, under the name `group` if it has one."""
        self.arrays += [array.within(group) if group else array for array in other.arrays]
        self.notes += [f"{group}: {note}" if group else note for note in other.notes]
        self.held += other.held


def is_shift_name(name: str) -> bool:
    return re.search(r"shift|delta|offset|displacement|path|angle", name.lower()) is not None


def whole(shape: tuple[int, ...]) -> Region:
    return tuple(slice(0, length, 1) for length in shape)


def contiguous(shape: tuple[int, ...], fortran: bool = False) -> tuple[int, ...]:
    """The chunks of an array that is stored in one piece."""
    slowest = [axis for axis, length in enumerate(shape) if length > 1][-fortran:][:1]
    return tuple(1 if axis in slowest else length for axis, length in enumerate(shape))


def indices(part: slice) -> range:
    return range(part.start, part.stop, part.step)


def region_shape(region: Region) -> tuple[int, ...]:
    return tuple(len(indices(part)) for part in region)


def describe_shape(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape)) or "1"


def from_extra(module: str, extra: str, file: SourceFile) -> Any:
    """A library that is not installed by default."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{file.name} needs the extra {extra}, which is not installed. In the folder of sPOD "
            f'Explorer, run pip install ".[{extra}]".'
        ) from error


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a bad file into a message without paths."""
    try:
        yield
    except SpodError:
        raise
    except Exception as error:  # the libraries raise a dozen kinds, few of them documented
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            raise TooLargeError(
                f"{name} needs more memory than is free. Use stride or crop."
            ) from None
        said = _FROM_A_PATH_ON.sub("", getattr(error, "strerror", None) or str(error))[:200]
        if isinstance(error, _DAMAGE) or _WORDS_OF_DAMAGE.search(said):
            cause = "it is damaged or cut off. Save or copy it again."
        elif getattr(error, "filename", None):
            cause = f"{said.lower()}."
        else:
            cause = (
                f"its reader stopped at {said.strip(' :.') or type(error).__name__!r}. If it is "
                "cut off, copy it again; otherwise save it with other settings."
            )
        raise InputError(f"{name} cannot be read: {cause}") from error

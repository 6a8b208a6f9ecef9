"""Files arriving from the browser, chunk by chunk, straight onto the disk."""

import secrets
from collections.abc import Sequence
from contextlib import suppress

from spodapp.store.visitors import Visitor
from spodcore import InputError, SpodError
from spodcore.support import limits

_MOST_NAME = 200


class Upload:
    """One batch of files. Their names are only ever shown; on disk they get random ones."""

    def __init__(self, visitor: Visitor, files: Sequence[tuple[str, int]]) -> None:
        limits.ENTRIES.check(len(files), "The upload", "Pack the files into a zip archive.")
        names = [str(name)[-_MOST_NAME:] for name, _ in files]
        self._sizes = [max(0, int(size)) for _, size in files]
        if not names or len(set(names)) < len(names):
            raise InputError("The files of an upload must have different names.")
        limits.check_upload(names[0] if len(names) == 1 else "of all files", sum(self._sizes))
        visitor.require_room(sum(self._sizes), "The upload")
        self.files = tuple((name, secrets.token_hex(12)) for name in names)
        self._paths = [visitor.place("uploads", stored) for _, stored in self.files]
        self._received = [0] * len(files)

    def append(self, index: int, chunk: bytes) -> None:
        # The limits were checked on the announced sizes, so those must hold.
        if (
            not 0 <= index < len(self.files)
            or self._received[index] + len(chunk) > self._sizes[index]
        ):
            raise InputError("The upload is larger than it was announced to be.")
        try:
            with self._paths[index].open("ab") as stream:
                stream.write(chunk)
        except OSError as error:
            raise SpodError(f"The server could not store the upload: {error.strerror}.") from error
        self._received[index] += len(chunk)

    def finish(self) -> tuple[tuple[str, str], ...]:
        if self._received != self._sizes:
            raise InputError("The upload was cut off. Try it again.")
        return self.files

    def abandon(self) -> None:
        for path in self._paths:
            with suppress(OSError):
                path.unlink()

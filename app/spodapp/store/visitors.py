"""Each visitor's own folder, its quota, and its expiry.

visitors/<hash of the cookie>/settings.json, uploads.json, predict.json,
                              runs/, uploads/, data/, exports/
shared/                       data sets of the server's problem files; models of built-in families
"""

import hashlib
import json
import re
import secrets
import shutil
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet, WeakValueDictionary

from spodapp.config import Config
from spodapp.store.recipe import Recipe
from spodapp.store.upload_list import UploadList
from spodcore import SpodError, TooLargeError
from spodcore.support import describe_bytes, replacing

FORMAT_VERSION = 3
COOKIE = "spod_visitor"
_EXPIRY_CHECK_SECONDS = 600
_LEFTOVER_SECONDS = 3600
# Left free on the disk, so that a large upload cannot take everyone's settings down with it.
_RESERVE = 50 * 10**6


def valid_token(cookie: str | None) -> str:
    """The visitor's secret: the one their browser holds, or a new one."""
    return cookie if cookie and re.fullmatch(r"[0-9a-f]{48}", cookie) else secrets.token_hex(24)


def is_kept(run: Mapping[str, Any]) -> bool:
    """Whether a run stays until it is deleted. A card from before format version 3 always does."""
    return bool(run.get("pinned") or run.get("named", True))


class Visitor:
    """One browser's files, shared by all its open pages.

    Attributes:
        pages: the open ones, each of which tells its `recipes_in_use`.
        fields: what those pages show, by the name under which the browser fetches it.
        uploaded: the files that the visitor has uploaded, and not deleted.
    """

    def __init__(self, store: "Store", name: str) -> None:
        self._store, self.name = store, name
        self.folder = store.root / "visitors" / name
        self.pages: WeakSet[Any] = WeakSet()
        self.fields: WeakValueDictionary[str, Any] = WeakValueDictionary()
        # Before format version 3, uploads were known only by the runs and settings that used them.
        listed = self.read("uploads.json")
        recipes = map(Recipe.from_dict, listed["uploads"]) if listed else self._recipes_in_use()
        self.uploaded = UploadList(recipes)

    def place(self, *parts: str) -> Path:
        """A path in the visitor's folder, ready to be written."""
        path = self.folder.joinpath(*parts)
        try:
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        except OSError as error:
            raise SpodError(f"The server cannot keep your work: {error.strerror}.") from error
        return path

    def data_folder(self, recipe: Recipe) -> Path | None:
        if recipe.case:
            return None
        parent = self.folder / "data" if recipe.uploads else self._store.root / "shared"
        return parent / recipe.key

    def uploads(self, recipe: Recipe) -> dict[str, Path]:
        return {name: self.folder / "uploads" / stored for name, stored in recipe.uploads}

    def room(self) -> int:
        """The bytes left of the visitor's quota."""
        used = 0
        for path in self.folder.rglob("*"):
            with suppress(OSError):
                used += path.stat().st_size
        return max(0, self._store.config.visitor_disk - used)

    def require_room(self, size: int, what: str) -> None:
        """The copies of runs that are neither named nor pinned give way, if that is enough."""
        if size > (room := self.room()):
            throwaways = self._throwaway_runs()
            if size > room + sum(throwaways.values()):
                raise TooLargeError(
                    f"{what} takes {describe_bytes(size)}, but you have {describe_bytes(room)} of "
                    "disk left (SPOD_VISITOR_DISK). Delete uploads or runs to make room."
                )
            for run_id in throwaways:
                if size > self.room():
                    self.erase_run(run_id)
        if size > shutil.disk_usage(self._store.root).free - _RESERVE:
            raise TooLargeError(f"{what} does not fit: the server's disk is full.")

    def erase_run(self, run_id: str) -> None:
        for ending in ("json", "npz"):
            _remove(self.folder / "runs" / f"{run_id}.{ending}")

    def read(self, *parts: str) -> dict[str, Any] | None:
        """A saved JSON file, or None if it is absent, damaged or from a newer release."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            content = json.loads(self.folder.joinpath(*parts).read_text(encoding="utf-8"))
            if content["format_version"] <= FORMAT_VERSION:
                return content
        return None

    def write(self, content: dict[str, Any], *parts: str) -> None:
        with replacing(self.place(*parts)) as draft:
            draft.write_text(json.dumps({"format_version": FORMAT_VERSION, **content}), "utf-8")
        self.folder.touch()

    def later(self, work: Callable[[], object]) -> Future[object]:
        """Do disk work off the page's thread, in the order given."""
        return self._store.writer.submit(work)

    def discard_unused(self) -> None:
        """Delete the files and data that no listed upload, page, saved run or setting needs."""
        recipes = [recipe for page in list(self.pages) for recipe in page.recipes_in_use()]
        recipes += [*self.uploaded, *self._recipes_in_use()]
        needed = {recipe.key for recipe in recipes}
        needed |= {stored for recipe in recipes for _, stored in recipe.uploads}
        # Exports and drafts are deleted as soon as they are done with, unless a crash came between.
        for path in [*self.folder.glob("exports/*"), *self.folder.glob("data/.draft-*")]:
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - _LEFTOVER_SECONDS:
                    _remove(path)
        for path in [*self.folder.glob("uploads/*"), *self.folder.glob("data/[!.]*")]:
            if path.name not in needed:
                _remove(path)

    def _cards(self) -> dict[str, dict[str, Any]]:
        """Those of the saved runs, by their ids, oldest first."""
        cards = {
            path.stem: self.read("runs", path.name) for path in self.folder.glob("runs/*.json")
        }
        readable = [(run_id, card) for run_id, card in cards.items() if card]
        return dict(sorted(readable, key=lambda entry: entry[1].get("created", 0)))

    def _recipes_in_use(self) -> list[Recipe]:
        recipes = []
        for content in (*self._cards().values(), self.read("settings.json") or {}):
            with suppress(KeyError, TypeError):
                recipes.append(Recipe.from_dict(content["recipe"]))
        return recipes

    def _throwaway_runs(self) -> dict[str, int]:
        """With the bytes that each takes."""
        sizes = {}
        for run_id, card in self._cards().items():
            if not is_kept(card):
                with suppress(OSError):
                    sizes[run_id] = (self.folder / "runs" / f"{run_id}.npz").stat().st_size
        return sizes


class Store:
    def __init__(self, config: Config) -> None:
        self.config, self.root = config, config.work_dir
        try:
            self.root.mkdir(parents=True, exist_ok=True, mode=0o700)
        except OSError as error:
            raise SpodError(
                f"SPOD_WORK_DIR {self.root} cannot be made: {error.strerror}."
            ) from None
        self.writer = ThreadPoolExecutor(1, thread_name_prefix="spod-store")
        self._present: WeakValueDictionary[str, Visitor] = WeakValueDictionary()
        self._closed = threading.Event()
        threading.Thread(target=self._expire_regularly, daemon=True).start()

    def visitor(self, token: str) -> Visitor:
        # Hashed, so that a look at the disk gives nobody's cookie away.
        name = hashlib.sha256(token.encode()).hexdigest()[:32]
        return self._present.get(name) or self._present.setdefault(name, Visitor(self, name))

    def expire(self) -> None:
        """Delete the work of visitors who have been away for longer than it is kept."""
        oldest = time.time() - 3600 * self.config.keep_hours
        for folder in self.root.glob("visitors/*"):
            visitor = self._present.get(folder.name)
            with suppress(OSError):
                if visitor is not None and visitor.pages:
                    folder.touch()
                elif folder.stat().st_mtime < oldest:
                    _remove(folder)

    def close(self) -> None:
        self._closed.set()
        self.writer.shutdown()

    def _expire_regularly(self) -> None:
        self.expire()
        while not self._closed.wait(_EXPIRY_CHECK_SECONDS):
            self.expire()


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()

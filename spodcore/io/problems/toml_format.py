"""Problem files: a small TOML that names the data, its layout, the frames and the presets."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spodcore.errors import InputError
from spodcore.io.formats.text import guess_encoding
from spodcore.io.options import ReadOptions
from spodcore.io.sources import PathLike
from spodcore.io.stored import reading
from spodcore.support import limits

if TYPE_CHECKING:
    from spodcore.result import Method

VERSION = 1
_KEYS = ("version", "title", "description", "frames", "data", "case", "presets")


@dataclass(frozen=True)
class ProblemFile:
    """What a problem file says. Its data are either files or a built-in case.

    Args:
        files, options: the data files, and how to read them.
        frames: one line of text each, as `parse_frame` reads it.
        presets: settings by method name.
        title, description: for people to read.
        case, case_options: the name of a built-in case, and its options.
    """

    files: tuple[str, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    frames: tuple[str, ...] = ()
    presets: Mapping[str, "Method"] = field(default_factory=dict)
    title: str = ""
    description: str = ""
    case: str | None = None
    case_options: Mapping[str, Any] = field(default_factory=dict)

    def to_toml(self) -> str:
        """The inverse of `from_toml`.

        Returns:
            The text of the file.
        """
        import tomli_w

        from spodcore.solvers import changed_settings

        document: dict[str, Any] = {
            "version": VERSION,
            "title": self.title,
            "description": self.description,
            "frames": list(self.frames),
        }
        if self.case is None:
            document["data"] = {"files": list(self.files), **self.options.to_dict()}
        else:
            document["case"] = {"name": self.case, **self.case_options}
        document["presets"] = {
            method.name: {k: v for k, v in changed_settings(method).items() if v is not None}
            for method in self.presets.values()
        }
        return tomli_w.dumps({key: value for key, value in document.items() if value})

    @classmethod
    def from_toml(cls, text: str, name: str = "The problem file") -> "ProblemFile":
        """Parse and check the text. No other file is touched.

        Args:
            text: in TOML.
            name: what messages call it.

        Returns:
            What the text says.
        """
        limits.PROBLEM_FILE.check(len(text), name, "Keep the data in files of their own.")
        try:
            return cls(**_checked(tomllib.loads(text)))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except (ValueError, RecursionError) as error:
            hint = " In paths, write / for \\." if "\\" in text else ""
            raise InputError(f"{name} is not valid TOML: {error}.{hint}") from None

    @classmethod
    def load(cls, path: PathLike, name: str | None = None) -> "ProblemFile":
        """Read and check a problem file. No other file is touched.

        Args:
            path: of the file.
            name: what messages call it; by default its own name.

        Returns:
            What the file says.
        """
        name = name or Path(path).name
        return cls.from_toml(read_text(Path(path), name), name)


def read_text(path: Path, name: str) -> str:
    """Read a small file that somebody has typed.

    Args:
        path: where it lies.
        name: what messages call it.

    Returns:
        Its text.
    """
    if not path.is_file():
        raise InputError(f"There is no file {name}.")
    with reading(name):
        limits.PROBLEM_FILE.check(path.stat().st_size, name, "Keep the data in files of their own.")
        content = path.read_bytes()
    encoding = guess_encoding(content)
    try:
        # TOML is UTF-8. UTF-16 shows itself, but a legacy code page could only be guessed.
        text = content.decode(encoding if encoding.startswith("utf") else "utf-8")
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        cause = f"{name} is not UTF-8 text, as line {line} shows. Save it with that encoding."
        raise InputError(cause) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _checked(document: dict[str, Any]) -> dict[str, Any]:
    version = document.get("version")
    if version != VERSION or isinstance(version, bool):
        raise InputError(
            f"The first line must be version = {VERSION}."
            if version is None
            else f"Its version is {version!r}, but this release reads version = {VERSION}."
        )
    for key in document:
        if key not in _KEYS:
            raise InputError(f"There is no key {key!r}. The keys are {', '.join(_KEYS)}.")
    if ("data" in document) == ("case" in document):
        raise InputError('It needs either [data] with files = ["…"], or [case] with name = "…".')
    checked = {
        "title": _typed(document, "title", str, "text"),
        "description": _typed(document, "description", str, "text"),
        "frames": _texts(document.get("frames", []), "frames"),
        "presets": _presets(_typed(document, "presets", dict, "a table such as [presets.alm]")),
    }
    section = "data" if "data" in document else "case"
    table = dict(_typed(document, section, dict, f"a table, [{section}]"))
    if misplaced := sorted(set(table) & {"frames", "title", "description"}):
        raise InputError(f"{misplaced[0]} must stand above [{section}].")
    if section == "case":
        case = _typed(table, "name", str, "the name of a built-in case")
        options = {key: value for key, value in table.items() if key != "name"}
        return checked | {"case": case, "case_options": options}
    files = _texts(table.pop("files", []), "files")
    if not files or not all(name and "\0" not in name for name in files):
        raise InputError('[data] must name its files, as in files = ["run.mat"].')
    return checked | {"files": files, "options": ReadOptions.from_dict(table)}


def _typed(table: dict[str, Any], key: str, kind: type, expected: str) -> Any:
    value = table.get(key, kind())
    if not isinstance(value, kind):
        raise InputError(f"{key} must be {expected}.")
    return value


def _texts(value: Any, key: str) -> tuple[str, ...]:
    items: Iterable[Any] = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) for item in items):
        raise InputError(f'{key} must be a list of texts in quotes, as in ["a", "b"].')
    return tuple(items)


def _presets(tables: dict[str, Any]) -> dict[str, "Method"]:
    from spodcore.solvers import make_method

    return {
        name.lower(): make_method(name.lower(), _typed(tables, name, dict, f"[presets.{name}]"))
        for name in tables
    }

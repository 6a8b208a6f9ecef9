"""Tecplot's ASCII format: ordered and finite-element zones, packed by point or in blocks."""

import array
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from spodcore.errors import InputError
from spodcore.io.formats.text import numbered_lines
from spodcore.io.options import ReadOptions
from spodcore.io.points.cloud import Cloud, merged
from spodcore.io.points.gridding import gridded
from spodcore.io.points.table import PointTable, position_of
from spodcore.io.stored import Contents, SourceFile
from spodcore.io.tabular.cells import parse_number
from spodcore.io.tabular.headings import stated_time
from spodcore.support import Array, limits

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_RECORD = re.compile(
    rf"{_QUOTED}|\b(ZONE|VARIABLES|TEXT|GEOMETRY|\w*AUXDATA|FILETYPE|TITLE)\b", re.I
)
_SETTING = re.compile(rf"(\w+)\s*=\s*({_QUOTED}|'[^']*'|\([^)]*\)|[^\s,]+)")
_CORNERS = {"LINESEG": 2, "TRIANGLE": 3, "QUADRILATERAL": 4, "TETRAHEDRON": 4, "BRICK": 8}
_FACES = {
    "TRIANGLE": [(0, 1, 2)],
    "QUADRILATERAL": [(0, 1, 2), (0, 2, 3)],
    "BRICK": [(0, 1, 2), (0, 2, 3), (4, 5, 6), (4, 6, 7)],
}
_OF_THE_FILE = re.compile(r'(?i)(?:\bTITLE\s*=\s*"?|DATASETAUXDATA\s)((?:=\s*"|[^"\n])*)')
_FIELD = re.compile(r"(?i)([uvwp]|rho)\b|pressure|density|velocity|temperature")
_WITH_GRID = "Load the grid and its solutions in Tecplot, and write them to one file."


@dataclass
class _Zone:
    """`widths` are the counts of numbers in its lines. The rest is filled in by `_unpack`."""

    line: int
    heading: str = ""
    numbers: array.array = field(default_factory=lambda: array.array("d"))
    widths: set[int] = field(default_factory=set)
    columns: list[Array] = field(default_factory=list)
    centred: set[int] = field(default_factory=set)
    cells: Array | None = None
    kind: str = ""
    time: float | None = None
    is_numbered: bool = False
    is_static: bool = False


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with numbered_lines(file, options) as (lines, _):
        zones = list(_zones(lines, file.name))
    if not zones or not zones[-1].numbers:
        raise InputError(f"{file.name} is cut off: its last zone has no numbers.")
    listed = _record(zones[0].heading, "VARIABLES").lstrip(" =\n")
    names = [name.strip("\"'") for name in re.findall(rf"{_QUOTED}|'[^']*'|[^\s,]+", listed)]
    names = names or [f"V{n + 1}" for n in range(max(zones[0].widths))]
    is_solution = "SOLUTION" in _record(zones[0].heading, "FILETYPE").upper()
    if (is_solution or _FIELD.match(names[0])) and not _has_positions(names):
        raise InputError(
            f"{file.name} has no coordinates among its variables: {', '.join(names)}. {_WITH_GRID}"
        )
    for number, zone in enumerate(zones):
        _unpack(zone, zones, number, len(names), file.name)
    kept = _snapshots(zones)
    stated = map(stated_time, _OF_THE_FILE.findall(zones[0].heading))
    time = next((time for time in stated if time is not None), None)
    clouds = [cloud for zone in kept for cloud in _clouds(zone, names, time, file.name)]
    contents = gridded(merged(clouds), file, options)
    if left_out := len(zones) - len(kept):
        contents.notes.append(f"Zones that are static or boundaries were left out: {left_out}.")
    return contents


def _snapshots(zones: list[_Zone]) -> list[_Zone]:
    """Beside zones with a time, one without is none. Nor is an outline beside a plane."""
    # Titles that are all whole numbers more likely count zones than state times.
    if len(zones) > 1 and all(zone.is_numbered or zone.time is None for zone in zones):
        zones = [replace(zone, time=None) for zone in zones]
    zones = [zone for zone in zones if zone.time is not None] or zones
    zones = [zone for zone in zones if not zone.is_static] or zones
    return [zone for zone in zones if zone.kind != "LINESEG"] or zones


def _has_positions(names: list[str]) -> bool:
    return any(position_of(name) is not None for name in names)


def _zones(lines: Iterator[tuple[int, str]], name: str) -> Iterator[_Zone]:
    zone = None
    for number, line in lines:
        if (text := line.strip().strip(",")).startswith("#") or not text:
            continue
        if not re.match(r"[-+.\d]|(?i:nan|inf)\b", text):
            if zone is None or zone.numbers:
                yield from [zone] if zone and _is_zone(zone) else []
                zone = _Zone(number)
            zone.heading += f"{text}\n"
        elif zone is not None:
            before = len(zone.numbers)
            _add_numbers(zone.numbers, text, f"Line {number} of {name}")
            zone.widths.add(len(zone.numbers) - before)
    yield from [zone] if zone and _is_zone(zone) else []


def _is_zone(zone: _Zone) -> bool:
    """Texts and drawings can lie between the zones."""
    records = {match[1].upper() for match in _RECORD.finditer(zone.heading) if match[1]}
    return bool(records & {"ZONE", "VARIABLES"}) or not records


def _add_numbers(numbers: array.array, text: str, place: str) -> None:
    cells = text.partition("#")[0].replace(",", " ").split()
    try:
        numbers.extend([float(cell) for cell in cells])
    except ValueError:
        for cell in cells:
            count, _, spelled = cell.rpartition("*")
            if (value := parse_number(spelled, ".")) is None or not (count or "1").isdecimal():
                raise InputError(f"{place}: {cell[:40]!r} is not a number.") from None
            limits.UNPACKED.check(
                8 * (len(numbers) + int(count or 1)), place, "Save a smaller zone."
            )
            numbers.extend([value] * int(count or 1))


def _record(heading: str, word: str) -> str:
    """What follows a keyword, up to the next one."""
    marks = [match for match in _RECORD.finditer(heading) if match[1]]
    for mark, after in zip(marks, [*marks[1:], None], strict=True):
        if mark[1].upper() == word:
            # A zone's own settings may go on after its auxiliary data.
            return heading[mark.end() : after.start() if after and word != "ZONE" else None]
    return ""


def _unpack(zone: _Zone, zones: list[_Zone], number: int, count: int, name: str) -> None:
    """Part the zone's numbers into a column for each of `count` variables, and its cells."""
    settings = _SETTING.findall(_record(zone.heading, "ZONE"))
    said = {key.upper(): value for key, value in reversed(settings)}
    title, place = said.get("T", "").strip("\"' "), f"The zone at line {zone.line} of {name}"
    spelled = said.get("SOLUTIONTIME") or said.get("TIME") or title
    times = parse_number(re.sub(r'"| s\w*$', "", spelled), "."), stated_time(title)
    zone.time = next((time for time in times if time is not None and math.isfinite(time)), None)
    zone.is_numbered = title.isdigit() and spelled == title
    zone.is_static = said.get("STRANDID") == "0"
    said = {key: value.upper().strip('"') for key, value in said.items()}
    zone.kind = said.get("ET", said.get("ZONETYPE", "ORDERED").removeprefix("FE"))
    if zone.kind not in ("ORDERED", *_CORNERS):
        raise InputError(f"{place} has polygons. Triangulate it in Tecplot, or export its nodes.")
    shared = dict.fromkeys(_variables(said.get("D", "")), number - 1)
    for ranges, source in re.findall(r"\[([^]]*)\](?:\s*=\s*(\d+))?", said.get("VARSHARELIST", "")):
        shared |= dict.fromkeys(_variables(ranges), int(source or number) - 1)
    for ranges in re.findall(r"\[([^]]*)\]\s*=\s*CELLCENTERED", said.get("VARLOCATION", "")):
        zone.centred |= set(_variables(ranges))
    if "[" not in (located := said.get("VARLOCATION", "")):
        zone.centred = {k for k, word in enumerate(re.findall(r"\w+", located)) if word != "NODAL"}
    passive = set(_variables(said.get("PASSIVEVARLIST", "")))
    own = [k for k in range(count) if k not in shared and k not in passive]

    numbers = np.frombuffer(zone.numbers)
    if zone.kind == "ORDERED":
        sides = [int(said.get(key, 1)) for key in "IJK"]
        sides[0] = sides[0] if "I" in said else len(numbers) // len(own)
        nodes, cells = math.prod(sides), math.prod(max(side - 1, 1) for side in sides)
    else:
        nodes, cells = (int(said.get(key, said.get(key[0], 0))) for key in ("NODES", "ELEMENTS"))
    sizes = [cells if k in zone.centred else nodes for k in own]
    borrowed = "CONNECTIVITYSHAREZONE" in said or "FECONNECT" in said.get("D", "")
    links = 0 if borrowed else cells * _CORNERS.get(zone.kind, 0)
    if len(numbers) != sum(sizes) + links:
        raise InputError(
            f"{place} should have {sum(sizes) + links} numbers, but has {len(numbers)}. "
            "It may be cut off."
        )
    usual = "POINT" if len(own) in zone.widths else "BLOCK"
    by_point, values = (
        "POINT" in said.get("DATAPACKING", said.get("F", usual)),
        numbers[: sum(sizes)],
    )
    parts = values.reshape(nodes, -1).T if by_point else np.split(values, np.cumsum(sizes))
    columns = dict(zip(own, parts, strict=False)) | {k: np.zeros(nodes) for k in passive}
    columns |= {k: zones[source].columns[k] for k, source in shared.items() if k < count}
    zone.columns = [columns[k] for k in range(count)]
    if zone.kind == "ORDERED":
        zone.kind, zone.cells = _ordered_cells(sides)
    elif borrowed:
        zone.cells = zones[int(said.get("CONNECTIVITYSHAREZONE", number)) - 1].cells
    else:
        zone.cells = numbers[sum(sizes) :].astype(int).reshape(cells, -1) - 1


def _variables(ranges: str) -> list[int]:
    """From 0, for a list such as `1-3,5`."""
    pairs = re.findall(r"(\d{1,4})(?:\s*-\s*(\d{1,4}))?", ranges)
    return [k for first, last in pairs for k in range(int(first) - 1, int(last or first))]


def _ordered_cells(sides: list[int]) -> tuple[str, Array]:
    """The corners of each cell, in the order of a finite element's."""
    index = np.arange(math.prod(sides)).reshape([side for side in sides[::-1] if side > 1] or [1])
    low, high = slice(None, -1), slice(1, None)
    around = [(low, low), (low, high), (high, high), (high, low)]
    boxed = [(k, *ij) for k in (low, high) for ij in around]
    corners: dict[int, list] = {1: [(low,), (high,)], 2: around, 3: boxed}
    cells = np.stack([index[corner].ravel() for corner in corners[index.ndim]], axis=1)
    return ("LINESEG", "QUADRILATERAL", "BRICK")[index.ndim - 1], cells


def _clouds(zone: _Zone, names: list[str], time: float | None, name: str) -> list[Cloud]:
    """`time` is that of the whole file."""
    assert zone.cells is not None
    cells, columns = zone.cells, zone.columns
    if zone.centred:
        columns = [c if k in zone.centred else c[cells].mean(axis=1) for k, c in enumerate(columns)]
    # Where no name says so, the first variables are the coordinates.
    leading = 0 if _has_positions(names) else 1 + (zone.kind != "LINESEG")
    table = PointTable(names, np.column_stack(columns), name, leading=leading)
    if not (clouds := table.clouds(time if zone.time is None else zone.time)):
        raise InputError(f"{name} has only coordinates: {', '.join(names)}. {_WITH_GRID}")
    if zone.centred or zone.kind not in _FACES or len(clouds[0].points) != len(columns[0]):
        return clouds
    triangles = np.concatenate([cells[:, face] for face in _FACES[zone.kind]])
    return [replace(cloud, triangles=lambda: triangles) for cloud in clouds]

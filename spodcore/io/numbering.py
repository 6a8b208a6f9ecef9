"""The numbers in the names of files and arrays."""

import re
from collections import defaultdict
from pathlib import PurePosixPath

import numpy as np

NUMBER = re.compile(r"(?:(?<=[_=])-)?\d+(?:\.\d+)?(?:[eE][-+]\d+)?")
DATE = re.compile(r"(19|20)\d\d[-_]?[01]\d[-_]?[0-3]\d")
# The last number of a name, with what may be its decimals.
_LAST = re.compile(r"(.*?)(\d+)(?:([_p,])(\d+))?(\D*)", re.DOTALL)


def template_of(name: str) -> str:
    return NUMBER.sub("*", name)


def numbers_in(name: str) -> tuple[float, ...]:
    return tuple(map(float, NUMBER.findall(name)))


def stem_of(name: str) -> str:
    ending = PurePosixPath(name).suffix
    # In `snap_0.25` and `out.0001` the ending is the snapshot's number.
    return name.removesuffix(ending) if ending[1:2].isalpha() else name


def with_decimal_points(names: list[str]) -> list[str]:
    """`u_0_025`, `u_0p025` and `u_0,025` as `u_0.025`, where the series shows that to be meant."""
    groups, mended = defaultdict(list), {}
    for name in names:
        if (match := _LAST.fullmatch(name[-300:])) and not DATE.search(name):
            groups[name[:-300], match[1], match[5]].append((name, match))
    for (start, before, after), group in groups.items():
        parts = [match.group(2, 3, 4) for _, match in group]
        if _are_decimals(parts):
            for (name, _), (whole, _, fraction) in zip(group, parts, strict=True):
                mended[name] = f"{start}{before}{whole}.{fraction}{after}" if fraction else name
    return [mended.get(name, name) for name in names]


def _are_decimals(parts: list[tuple[str, ...]]) -> bool:
    """An underscore may also part a run from its step, as in `run_1_25`."""
    values = np.sort([float(f"{whole}.{fraction or 0}") for whole, _, fraction in parts])
    if len(parts) < 2 or not np.diff(values).all():
        return False
    if all(mark != "_" for _, mark, _ in parts):
        return True
    wholes, fractions = ({part[i] or "" for part in parts} for i in (0, 2))
    ragged = len(set(map(len, fractions))) > 1
    if ragged and any(len(fraction) > 1 and fraction[0] == "0" for fraction in fractions):
        return True
    if wholes == {"0"} and max(map(int, fractions - {""})) > len(parts):
        return True
    steps, each_with_each = np.diff(values), len(wholes) * len(fractions) == len(parts)
    even = len(parts) > 2 and np.ptp(steps) < 1e-6 * steps[0]
    return bool(even and (ragged or not each_with_each))

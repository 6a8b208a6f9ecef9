"""The numbers in the names of files and arrays."""

import re
from collections import defaultdict
from pathlib import PurePosixPath

import numpy as np

NUMBER = re.compile(r"(?:(?<![^_=/])-)?\d+(?:\.\d+(?:[eE][-+]?\d+)?|[eE][-+]\d+)?")
DATE = re.compile(r"(19|20)\d\d[-_]?[01]\d[-_]?[0-3]\d")
YEAR_LAST = re.compile(r"(?<!\d)[0-3]\d([-_.])[0-3]\d\1(19|20)\d\d(?!\d)")
# Each number of a name, with what may be its decimals.
_MAYBE_DECIMAL = re.compile(r"(?<![\d.])(?=((\d+)(?:([_p,])(\d+))?))")
# The last number of a name, with what may be its sign.
_SIGNED = re.compile(r"(.*?)([-+ ]*|(?<=[_=t])m(?=\d+\.\d))(\d+(?:\.\d+)?\D*)", re.DOTALL)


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
        matches = _MAYBE_DECIMAL.finditer(name, max(len(name) - 300, 0))
        for match in () if DATE.search(name) else matches:
            around = name[: match.start()], name[match.end(1) :]
            groups[around].append((name, match.groups()[1:]))
    # Of two readings of one name, that of the later number holds.
    for (before, after), group in sorted(groups.items(), key=lambda item: len(item[0][0])):
        if any(parts[2] for _, parts in group) and _are_decimals([parts for _, parts in group]):
            for name, (whole, _, fraction) in group:
                mended[name] = f"{before}{whole}.{fraction}{after}" if fraction else name
    return _with_signs([mended.get(name, name) for name in names])


def _with_signs(names: list[str]) -> list[str]:
    """`t-0.5` and `tm0.5` as `t_-0.5`, where a `t0.5` beside them shows that to be a sign."""
    groups, mended = defaultdict(list), {}
    for name in names:
        if len(name) < 300 and (match := _SIGNED.fullmatch(name)):
            groups[match[1], template_of(match[3])].append((name, match[2], match[3]))
    for (before, _), group in groups.items():
        signs = {sign for _, sign, _ in group}
        # After a number, a dash parts it from the next one, or belongs to its exponent.
        if len(signs) > 1 and not re.search(r"\d[eE]?$", before):
            minus = {sign for sign in signs if sign.endswith(("-", "m"))}
            if minus == signs:  # as in `u--0.5` beside `u-0.5`
                minus.remove(min(signs, key=len))
            joint = "" if before[-1:] in "_=/" else "_"
            for name, sign, rest in group:
                mended[name] = before + joint + "-" * (sign in minus) + rest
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

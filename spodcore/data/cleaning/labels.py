"""What the names of axes and coordinates say."""

import re
from collections.abc import Sequence

# After the plain names come those of climate, weather and ocean models.
_ROLES = {
    "t": "t tt ts time times tspan timestamp timestamps date dates datetime zeit temps "
    "flowtime solutiontime simulationtime simtime physicaltime "
    "timecounter timecentered oceantime xtime",
    "x": "x xx xs x1v lon longitude position distance "
    "lons long westeast easting navlon rlon xlong xt xh xq xc xtocean xuocean xirho xiu xiv xipsi",
    "y": "y yy ys x2v lat latitude "
    "lats southnorth northing navlat rlat xlat yt yh yq yc ytocean yuocean etarho etau etav etapsi",
}
# As names of arrays these would be counters, sizes or something else.
_ONLY_DIMENSIONS = {
    "t": "time nt ntime record frame frames snapshot snapshots step timestep "
    "year month week day dayofyear hour leadtime forecastperiod",
    "x": "i ni nx nlon",
    "y": "j nj ny nlat",
}
_VERTICAL = "z zz zs zc zt nz depth deptht height altitude level levels lev plev bottomtop"
_FILLER = re.compile(
    "coordinates?|coords?|positions?|pos|vector|vec|values|vals|"
    "grid|mesh|axis|stag|star|array|points|valid"
)


def role_of(name: object) -> str | None:
    """Which of x, y and t a name such as `grid/X`, `t_vec` or `Time (s)` stands for, if any."""
    word = _bare(name)
    return _among(_ROLES, word) or _among(_ROLES, _FILLER.sub("", word))


def role_of_dimension(name: object) -> str | None:
    return role_of(name) or _among(_ONLY_DIMENSIONS, re.sub(r"(?<=time)\d$", "", _bare(name)))


def is_vertical(name: object) -> bool:
    """Whether a name could be that of z. Only in a volume does that count."""
    word = re.sub(r"(?<=^z)hash\w+", "", _bare(name))  # as Dedalus names its scales
    return not {word, _FILLER.sub("", word)}.isdisjoint(_VERTICAL.split())


def space_order(roles: Sequence[str | None]) -> list[int]:
    """The axes in space in the order x, y, z: as stored, unless their roles say otherwise."""
    names = "xyz"[: len(roles)]
    placed = {name: roles.index(name) for name in names if roles.count(name) == 1}
    others = (axis for axis in range(len(roles)) if axis not in placed.values())
    return [placed[name] if name in placed else next(others) for name in names]


def _bare(name: object) -> str:
    """Without its path, its unit and its punctuation."""
    word = re.sub(r"\s*[(\[].*|\s+(/|in)\s.*", "", str(name).lower())
    word = re.sub(r"[\s_-]", "", re.split(r"[/.]", word)[-1])
    return re.sub(r"(?<=time)(s|ms|sec|seconds|min|h|hours|days)$", "", word)


def _among(roles: dict[str, str], word: str) -> str | None:
    return next((role for role, words in roles.items() if word in words.split()), None)

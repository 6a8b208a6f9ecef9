"""The options that choose a method and its settings, for every command that runs one."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from spodcore.errors import InputError

if TYPE_CHECKING:
    from spodcore.result import Method

Shifts = Annotated[
    list[str] | None,
    Option(
        "--shift", metavar="FORMULA", help="One frame, such as 0.5*t or 'x=t; y=2t'. Repeat it."
    ),
]
Lam = Annotated[str | None, Option(metavar="X", help="The weight λ, or one per frame: 1,0.5.")]
LamNoise = Annotated[float | None, Option(metavar="X", help="λ_{K+1}; 0 means no noise term.")]
MuFactor = Annotated[float | None, Option(metavar="X", help="ALM's μ as a multiple of μ₀.")]
StepSize = Annotated[float | None, Option("--step", metavar="X", help="The step of JFB and BFB.")]
Ranks = Annotated[str | None, Option(metavar="R,…", help="The ranks for j2, j3 and pod: 4,2.")]
MaxIter = Annotated[int | None, Option(metavar="N", help="The most iterations.")]
Tol = Annotated[float | None, Option(metavar="X", help="The stopping tolerance; 0 never stops.")]
TargetError = Annotated[float | None, Option(metavar="X", help="Stop at this relative error.")]
TargetGap = Annotated[float | None, Option(metavar="X", help="Stop JFB and BFB at this gap.")]
Accelerate = Annotated[
    bool | None, Option("--accelerate/--no-accelerate", help="FISTA, or for ALM a growing μ.")
]
Float32 = Annotated[bool | None, Option("--float32/--float64", help="The working precision.")]
FullSvd = Annotated[bool, Option("--full-svd", help="A plain SVD in every step: slow, for checks.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]


def method_from(
    name: str,
    preset: "Method | None",
    *,
    lam: str | None,
    ranks: str | None,
    float32: bool | None,
    full_svd: bool = False,
    **given: Any,
) -> "Method":
    """The preset, or else the method's defaults, with the options that were given laid over it."""
    from spodcore.solvers import make_method

    given = {key: value for key, value in given.items() if value is not None}
    if lam is not None:
        values = numbers(lam, "--lam")
        given["lam"] = values if len(values) > 1 else values[0]
    if ranks is not None:
        values = numbers(ranks, "--ranks")
        given |= {"rank": sum(values)} if name == "pod" else {"ranks": values}
    elif preset is None and name in ("j2", "j3", "pod"):
        raise InputError(f"{name.upper()} must be told its ranks, as in --ranks 4,2.")
    if float32 is not None:
        given["dtype"] = "float32" if float32 else "float64"
    if full_svd:
        given["svd"] = "full"
    if "mu_factor" in given and name == "alm":
        given["mu"] = None
    return make_method(name, (asdict(preset) if preset else {}) | given)


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers with commas between, not {text!r}.") from None

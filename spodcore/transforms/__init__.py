"""The motions that a frame can follow, and the working grid on which they act."""

from spodcore.transforms.affine import Affine
from spodcore.transforms.geometry import Frames, Geometry, When
from spodcore.transforms.normal_form import simplified, tidied
from spodcore.transforms.numbers import Numbers, stands_still, translates
from spodcore.transforms.radial import RadialShift
from spodcore.transforms.regridding import regridded
from spodcore.transforms.rotation import Rotation
from spodcore.transforms.shift import Shift
from spodcore.transforms.transform import Transform
from spodcore.transforms.warp import Warp

__all__ = [
    "TRANSFORMS",
    "Affine",
    "Frames",
    "Geometry",
    "Numbers",
    "RadialShift",
    "Rotation",
    "Shift",
    "Transform",
    "Warp",
    "When",
    "regridded",
    "simplified",
    "stands_still",
    "tidied",
    "translates",
]

# The names under which transforms are saved.
TRANSFORMS: dict[str, type[Transform]] = {
    "shift": Shift,
    "radial": RadialShift,
    "rotation": Rotation,
    "warp": Warp,
    "affine": Affine,
}

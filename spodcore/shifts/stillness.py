"""What to say if no frame saves modes: that nothing travels, or that the motion was not found."""

import numpy as np

from spodcore.data import Snapshots
from spodcore.support import Array

NO_TRANSPORT = (
    "No transport was found, so there is one frame, which stands still. If you see one, give its "
    "path."
)
NOT_FOUND = (
    "Things seem to move, but their motion was not found, so there is one frame, which stands "
    "still: the result is ordinary POD. Draw or give a rough path and have it refined, or crop the "
    "data to one wave or a shorter time."
)


def remark_on_stillness(data: Snapshots, pod_errors: Array) -> str:
    return NO_TRANSPORT

"""A result without its data."""

from dataclasses import dataclass, replace

from spodcore.data import Snapshots
from spodcore.result.method import Method
from spodcore.result.result import Result
from spodcore.result.solution import Solution
from spodcore.transforms import Geometry, Transform
from spodcore.transforms.working_grid import WorkingGrid


@dataclass(frozen=True, eq=False)
class DetachedResult:
    """A result on its way between processes, both of which have the data already."""

    transforms: tuple[Transform, ...]
    grid: WorkingGrid
    method: Method
    solution: Solution

    @classmethod
    def of(cls, result: Result) -> "DetachedResult":
        remarks = vars(result).get("remarks", result._solution.remarks)
        geometry = result._geometry
        solution = replace(result._solution, multiplier=None, remarks=remarks)
        return cls(geometry.transforms, geometry.grid, result.method, solution)

    def on(self, data: Snapshots) -> Result:
        return Result(Geometry(data, self.transforms, self.grid), self.method, self.solution)

"""A reduced model of a family of runs: one set of modes, interpolated amplitudes and motions."""

import os
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import Snapshots, wrap_stack
from spodcore.errors import ExtrapolationWarning, InputError
from spodcore.linalg import LowRank
from spodcore.prediction.forecast import Forecast
from spodcore.prediction.interpolation import Interpolation, Request
from spodcore.prediction.leave_one_out import Validation
from spodcore.result import Result, Solution
from spodcore.result.composition import carried, checked_times, require_within
from spodcore.support import Array, Rows, html_table


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The outcome of `fit_model`.

    Attributes:
        result: the decomposition of all runs. They follow each other along its time axis.
        validation: the errors with a run left out.
        remarks: why its predictions may not be trusted, and what to try. A good model has none.
    """

    result: Result
    validation: Validation
    remarks: tuple[str, ...]
    _interpolation: Interpolation
    _pod: Result

    @property
    def parameters(self) -> dict[str, Array]:
        """By each parameter's name, its values in the runs."""
        own = self._interpolation.parameters
        return dict(zip(own.names, own.values.T, strict=True))

    def times(self, parameter: Any) -> Array:
        """The times that `predict` takes by default.

        Args:
            parameter: as for `predict`.

        Returns:
            Those of the nearest run, as far as runs on both sides reach.
        """
        return self._interpolation.usual_times(self._interpolation.parameters.point(parameter))

    def predict(self, parameter: Any, times: ArrayLike | None = None) -> Snapshots:
        """The run at another parameter. Outside the runs there is an `ExtrapolationWarning`.

        Args:
            parameter: a number, one for each parameter, or such numbers by name.
            times: rising, and within those of the runs. By default those of the nearest run.

        Returns:
            Snapshots on the runs' grid. Their `notes` hold any warning.
        """
        request = self._request(parameter, times)
        for remark in request.remarks:
            warnings.warn(remark, ExtrapolationWarning, stacklevel=2)
        return self._snapshots(self._interpolation.of_modes(self.result, request), request)

    def baselines(self, parameter: Any, times: ArrayLike | None = None) -> dict[str, Snapshots]:
        """The same run as two simpler methods predict it.

        Args:
            parameter, times: as for `predict`.

        Returns:
            Under "POD", that of as many POD modes; under "interpolation", that of the snapshots.
        """
        request, interpolation = self._request(parameter, times), self._interpolation
        return {
            "POD": self._snapshots(interpolation.of_modes(self._pod, request), request),
            "interpolation": self._snapshots(interpolation.of_data(self.result, request), request),
        }

    def forecast(self, parameter: Any, times: ArrayLike) -> Forecast:
        """The run at a parameter, beyond its last snapshot.

        Args:
            parameter: as for `predict`.
            times: as for `Result.forecast`.

        Returns:
            The forecast. Its backtest is on the prediction, whose own error comes on top.
        """
        request, whole = self._request(parameter, None), self.result
        trajectory = self._interpolation.trajectory(whole, request)
        data = self._snapshots(whole._along(trajectory), request)
        geometry, fields = carried(whole._geometry, whole._solution.fields, data, trajectory.frames)
        pairs = zip(trajectory.weights, fields, strict=True)
        own = tuple(LowRank(weights.T, np.ones(f.rank), f.space) for weights, f in pairs)
        run = Result(geometry, whole.method, Solution(own, None, whole.history, "converged"))
        forecast = run.forecast(times)
        return replace(forecast, remarks=request.remarks + forecast.remarks)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything, the runs too, to one NetCDF file that `load_model` opens.

        Args:
            path: of the file.
        """
        from spodcore.io.saved import save_model

        save_model(self, path)

    def _request(self, parameter: Any, times: ArrayLike | None) -> Request:
        interpolation = self._interpolation
        point = interpolation.parameters.point(parameter)
        if times is None:
            return interpolation.request(point, interpolation.usual_times(point))
        wanted = checked_times(self.result.data, times).ravel()
        if np.any(np.diff(wanted) <= 0):
            raise InputError("The times of a prediction must rise.")
        require_within(
            wanted, *interpolation.span, "the runs'", "For later times there is forecast."
        )
        return interpolation.request(point, wanted)

    def _snapshots(self, stack: Rows, request: Request) -> Snapshots:
        data = self.result.data
        about = data.name, request.remarks, data.naming, data.layers, data._provenance
        return wrap_stack(stack, data.axes, request.times, *about)

    def __repr__(self) -> str:
        own = self._interpolation.parameters
        return (
            f"Model({len(own.values)} runs over {', '.join(own.names)}, ranks={self.result.ranks}, "
            f"error={self.validation.error:.3g} with a run left out)"
        )

    def _repr_html_(self) -> str:
        rows = [
            *((name, ", ".join(f"{v:g}" for v in own)) for name, own in self.parameters.items()),
            ("ranks", str(self.result.ranks)),
            ("error of the fit", f"{self.result.error:.3g}"),
            ("error with a run left out", f"{self.validation.error:.3g}"),
            ("of POD", f"{self.validation.pod_error:.3g}"),
            ("of interpolated snapshots", f"{self.validation.interpolation_error:.3g}"),
            *(("remark", remark) for remark in self.remarks),
        ]
        return html_table(rows, f"Reduced model of {self.result.data.name}")

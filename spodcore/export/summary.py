"""The numbers by which a result is judged, for the command, the dashboard and the report."""

from dataclasses import asdict
from typing import Any

from spodcore.result import Result, pod_error
from spodcore.support import Array


def summary_of(result: Result, clean: Array | None = None) -> dict[str, Any]:
    """Plain values that JSON can hold. What does not apply is None."""
    check = result.cross_validation
    return {
        "ranks": list(result.ranks),
        "error": result.error,
        "errors": result.errors if result.data.layers.names else None,
        "frames_error": result.frames_error,
        "pod_error": pod_error(result.data, sum(result.ranks)),
        "noise_share": result.noise_share,
        "clean_error": None if clean is None else result.error_against(clean),
        "hidden_error": check and check.error,
        "hidden_pod_error": check and check.pod_error,
        "gap": result.gap,
        "iterations": result.iterations,
        "seconds": result.seconds,
        "stop_reason": result.stop_reason,
        "remarks": list(result.remarks),
        "verdict": asdict(result.verdict(clean)),
    }

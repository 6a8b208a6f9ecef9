"""What a result can be turned into: plain arrays, an animation, a report, a script, a table."""

from spodcore.export.animation import write_gif
from spodcore.export.report import write_report
from spodcore.export.script import Stages, Stop, script_for, with_stops
from spodcore.export.summary import summary_of
from spodcore.export.table import as_csv

__all__ = [
    "Stages",
    "Stop",
    "as_csv",
    "script_for",
    "summary_of",
    "with_stops",
    "write_gif",
    "write_report",
]

"""What a result can be turned into: plain arrays, an animation, a report, a script, a table."""

from spodcore.export.report import write_report
from spodcore.export.script import script_for
from spodcore.export.summary import summary_of
from spodcore.export.table import as_csv

__all__ = ["as_csv", "script_for", "summary_of", "write_report"]

"""What the words above and between the rows of a table say."""

import re

from spodcore.io.tabular.cells import parse_number

_NUMBER = r"[-+−]?(?:\d+[.,]?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_TIME = r"(?:t|(?i:(?:solution|flow|simulation|physical)?[ _-]?time|zeit))"
_UNIT = r"(?:\s*[(\[]\w+[)\]])?"
_STATED = re.compile(
    rf"(?P<before>[^@]*?)(?<![^\W_])(?<![a-zA-Z][(_]){_TIME}{_UNIT}"
    rf"(?:[\s,;\"]*[=:][\s,;\"]*|[\s,;]+)(?P<time>{_NUMBER})(?![\d.]|:\w)(?P<rest>.*)"
)
# What stands before a time that is not the snapshot's: a heading x, or as in `end time = 9`.
_OTHER_TIME = re.compile(
    r"(?i)^\W*x\b|restart|resum|finish|until|every|"
    r"(?<![a-z])(to|from|end|final|stop|total|max\w*|start|initial|delta|wall|clock|cpu|run|"
    r"elapsed|execution|exposure|comput\w+|sampling|averaging|integration|relaxation)[\W_]*$"
)
_AT_TIME = re.compile(
    rf"(.*?)(?:^|[@(,:_\s])\s*(?:t|[Tt]ime)\s*=\s*({_NUMBER})\s*(?:\w*s\b)?\)?(.*)"
)
_AT_PARAMETER = re.compile(rf"(.*?)@\s*(?:\d+:\s*)?\w+=({_NUMBER})()(?: \S+)?")
# One heading among blanks, with its unit and with COMSOL's `@ t=0.1, p=2`.
HEADING = re.compile(
    r"\S+(?:\s+\(\S*\)(?!\S)|\s+[(\[][^)\]]*[)\]])?"
    r"(?:\s*@\s*(?:\d+:\s*)?\w+=\S+(?:(?<=,)\s+\w+=\S+)*(?: s\b)?)?"
)


def stated_time(line: str) -> float | None:
    """The time in a line such as `# t = 0.025`, `Time: 2 s` or `step 4, time 0.1`."""
    match = _STATED.match(line) if len(line) < 200 else None
    # With more numbers or times after it, it is a row of headings.
    if match is None or re.match(rf"[\s,;]*{_NUMBER}|.*\b{_TIME}\s*=", match["rest"]):
        return None
    return None if _OTHER_TIME.search(match["before"]) else _number(match["time"])


def name_and_time(heading: str) -> tuple[str, float] | None:
    """Of a column headed `u (m/s) @ t=0.1`, `t=0.1` or `0.1`. Other parameters stay in the name.

    The one parameter of a sweep, as in `u @ Re=100`, stands for time.
    """
    if (time := parse_number(heading, ".")) is not None:
        return "", time
    if (match := _AT_TIME.fullmatch(heading) or _AT_PARAMETER.fullmatch(heading)) is None:
        return None
    name = re.sub(r"\s+\(.*\)|\s*\[.*\]|@\s*(\d+:?)?", " ", f"{match[1]} {match[3]}")
    return " ".join(name.replace(",", " ").replace("/", "_").split()), _number(match[2])


def _number(text: str) -> float:
    return float(text.replace(",", ".").replace("−", "-").lower().replace("d", "e"))

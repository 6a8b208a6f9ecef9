"""Tables as text: CSV, TSV and columns parted by blanks. Read line by line, never whole."""

import codecs
import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import IO

from spodcore.errors import AmbiguousError
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile
from spodcore.io.tabular import read_table
from spodcore.io.tabular.cells import is_value
from spodcore.io.tabular.headings import HEADING, stated_time
from spodcore.io.tabular.rows import Row
from spodcore.support import limits

COMMENT_MARKS = ("#", "%", "!", "//")
DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "blanks"}
SAMPLE_LINES = 200
SAMPLE_CHARACTERS = 2000
# What a spreadsheet writes for a failed formula, such as #DIV/0!, starts no comment.
_SHEET_ERROR = r"#(?:[A-Z/0]+[!?]|N/A|NV\b|#+[,;\t][-\d])"
_WORD = re.compile(r"(?<![\d.])[^\W\d]|[%°@]")
# As in `columns: t x u` and `1:t 2:x 3:u`.
_AROUND_HEADINGS = re.compile(r"(?i)^(columns?|fields|variables)\s*[:=]\s*|(?<!\S)\d+:(?=[a-z])")
# UTF-32's marks come first, because one of them starts like UTF-16's.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def guess_encoding(head: bytes) -> str:
    for marks, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(marks):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > 0.4 * len(head):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Numbers read the same in every legacy code page; only the names of columns can differ.
        return "cp1252"
    return "utf-8"


def beginning_of(head: bytes) -> str:
    text = head.decode(guess_encoding(head), "replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def numbered_lines(
    file: SourceFile, options: ReadOptions
) -> Iterator[tuple[Iterator[tuple[int, str]], str]]:
    """Those that are not empty, and the file's encoding."""
    way_out = "Text can only be read whole: save it as .npy or HDF5 and use stride or crop."
    limits.UNPACKED.check(file.path.stat().st_size, f"The text of {file.name}", way_out)
    with file.path.open("rb") as raw:
        encoding = options.encoding or guess_encoding(raw.read(1 << 16))
    with file.path.open(encoding=encoding, errors="replace") as stream:
        kept = islice(_lines(stream, file.name), options.skip_rows if file.main else 0, None)
        yield ((number, line) for number, line in kept if line.strip()), encoding


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with numbered_lines(file, options) as (lines, encoding):
        sample = _sample(lines)
        plain = [line for _, line in sample if not is_comment(line)]
        delimiter = options.delimiter or _guess_delimiter(plain, options.decimal, file.name)
        rows = (_row(number, line, delimiter) for number, line in chain(sample, lines))
        contents = read_table(rows, file, options, decimal_comma_is_usual=delimiter == ";")
    contents.guesses |= {"encoding": encoding, "delimiter": delimiter}
    parted = DELIMITERS.get(delimiter, repr(delimiter))
    decimal = ", with decimal commas" if contents.guesses["decimal"] == "," else ""
    contents.notes.insert(0, f"Read as {encoding} text, parted by {parted}{decimal}.")
    return contents


def _lines(stream: IO[str], name: str) -> Iterator[tuple[int, str]]:
    longest = limits.TEXT_LINE.value
    for number, line in enumerate(iter(lambda: stream.readline(longest + 1), ""), start=1):
        if len(line) > longest:
            limits.TEXT_LINE.check(len(line), f"Line {number} of {name}", "Save it as .npy.")
        yield number, line.strip("\ufeff\x1a\n")


def _sample(lines: Iterator[tuple[int, str]]) -> list[tuple[int, str]]:
    sample, count, characters = [], 0, 0
    for number, line in lines:
        sample.append((number, line))
        count += not is_comment(line)
        characters += len(line)
        if count >= SAMPLE_LINES or (count > 3 and characters > 1 << 21):
            break
    return sample


def is_comment(line: str) -> bool:
    line = line.lstrip(' "')
    if line[:1].isalpha():  # a line such as `t = 0.5` needs no mark
        return ("=" in line or ":" in line or " " in line) and stated_time(line) is not None
    return line.startswith(COMMENT_MARKS) and not re.match(_SHEET_ERROR, line)


def _row(number: int, line: str, delimiter: str) -> Row:
    if is_comment(line):
        cells = _split(_AROUND_HEADINGS.sub("", line.lstrip("#%!/ ")), delimiter)
        return Row(number, [cell.rstrip(",;") for cell in cells], is_comment=True, text=line)
    if "#" in line:
        line = re.sub(rf"\s(?!{_SHEET_ERROR})#.*", "", line)
    return Row(number, _split(line, delimiter))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # in columns of fixed width, a minus sign can take the blank's place
        line = re.sub(r"-(?<=\d-)(?=\d*\.\d)", " -", line)
    if '"' not in line:
        if delimiter == " " and ("(" in line or "[" in line or "@" in line) and _WORD.search(line):
            return HEADING.findall(line)
        return line.split() if delimiter == " " else line.split(delimiter)
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _guess_delimiter(lines: list[str], decimal: str | None, name: str) -> str:
    """The first of the delimiters that turn the most lines into several numbers."""
    lines = [line[:SAMPLE_CHARACTERS] for line in lines]

    def score(delimiter: str) -> int:
        rows = (_row(0, line, delimiter).cells for line in lines)
        # The last cell of a long line may have been cut in two.
        return sum(
            len(cells) > 1 and all(map(is_value, cells[:-1][:8] + cells[1:2])) for cells in rows
        )

    best = max(DELIMITERS, key=score)
    if not score(best):
        # No line is all numbers: one column, or a table whose fault should be named by its cell.
        return next((mark for mark in ";\t|," if lines and mark in lines[-1]), " ")
    numeric = [line.strip() for line in lines if line.strip()[-1:].isdigit() and is_value(line)]
    could_be_one_column = all(
        re.fullmatch(r"[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?", line) for line in numeric
    ) and len(numeric) >= max(score(","), 1)
    named = len(lines) > len(numeric) and "," in lines[0]
    if best != "," or decimal == "." or named or not could_be_one_column:
        return best
    if decimal == "," or any("," not in line or re.search(r",0\d", line) for line in numeric):
        return " "
    raise AmbiguousError(
        f"{numeric[-1]!r} in {name} can be one number with a decimal comma, or two numbers. "
        "Set decimal to a comma or a point.",
        "decimal",
        (",", "."),
    )

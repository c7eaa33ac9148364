"""Cutting text into rows and cells, and finding the mark that separates them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from hppanel.errors import FileError
from hppanel.files.values.cell_kinds import GROUP_MARKS, kind_of

_SEPARATORS = "\t;|,"  # a tie goes to the earlier, since commas also occur in names and numbers
_IN_THOUSANDS = re.compile(rf"[-+−]?\d{{1,3}}(?:{GROUP_MARKS}\d{{3}})*(?:[.,]\d+)?")


def split_rows(text: str, separator: str, *, strict: bool = False) -> Iterator[tuple[list[str], int]]:
    """Each row's cells, and the line that it ends on."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        for row in reader:
            yield [cell.strip() for cell in row], reader.line_num
    except csv.Error as error:
        if strict:
            raise FileError(
                f"The quotation marks do not pair up by line {reader.line_num} ({error}). Mend them; "
                "if the file is cut off, download it again."
            ) from None


def with_single_spaces(text: str) -> str:
    """Columns that are lined up with spaces, as if one space separated them."""
    text = re.sub(r'("[^"\n]*")|[ \t]+', lambda match: match[1] or " ", text) if '"' in text else _squeezed(text)
    return text.replace(" \n", "\n").replace("\n ", "\n").strip(" ")


def _squeezed(text: str) -> str:
    return re.sub(r"[ \t]{2,}|\t", " ", text)


def find_separator(sample: str) -> str:
    if declared := re.match(r'"?sep=([!#-~\t])"?\s', sample):
        return declared[1]
    first, *rest = (line.strip() for line in sample.strip().split("\n", 50)[:50])
    if not any(mark in first for mark in _SEPARATORS) and all(map(_is_one_cell, rest)):
        return "\t"  # a single column, whose commas belong to its numbers
    scores = {mark: _clean_cells(sample, mark) for mark in _SEPARATORS if mark in sample}
    if _is_spaced(sample, max(scores.values(), default=0)):
        return " "
    return max(scores, key=scores.__getitem__, default=",")


def _is_one_cell(line: str) -> bool:
    kind = kind_of(line)
    spaced_numbers = kind == "number" and re.search(r"\d [-\d]", line) and not _IN_THOUSANDS.fullmatch(line)
    return kind != "text" and not spaced_numbers


def _first_rows(sample: str, separator: str) -> list[list[str]]:
    return [row for row, _ in islice(split_rows(sample, separator), 100) if len(row) > 1]


def _clean_cells(sample: str, separator: str) -> int:
    rows = _first_rows(sample, separator)
    return sum(kind_of(cell) not in ("text", "empty") for row in rows for cell in row[:50]) + len(rows)


def _is_spaced(sample: str, best_other: int) -> bool:
    """Spaces also occur in titles and names, so they must do far better than any other mark, in rows of one length."""
    spaced = with_single_spaces(sample[:50_000])
    rows = [row for row in _first_rows(spaced, " ") if kind_of(row[-1]) in ("number", "year", "missing")]
    if not rows or 2 * max(Counter(map(len, rows)).values()) <= len(rows):
        return False
    marked = sum(any(cell[-1:] in (",", ";", "|") for cell in row) for row in rows)
    return 2 * marked < len(rows) and _clean_cells(spaced, " ") > 2 * best_other

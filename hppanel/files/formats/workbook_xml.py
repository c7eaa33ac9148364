"""What must be seen to in the XML of an xlsx file, before fastexcel gets it."""

import io
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from xml.etree import ElementTree

from hppanel.errors import LimitError

MAX_SHEET_CELLS = 100_000_000
# Beyond a span that is always read, a sheet must not be nearly empty.
ALWAYS_READ_CELLS, MAX_CELLS_PER_FILLED = 5_000_000, 30
_FILLED_CELL = re.compile(rb""" r=["']([A-Z]{1,3})(\d{1,9})["'][^<>/]*>(?!</)""")
_NEWER_ERROR = re.compile(rb"""t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)""")


def sheet_xml(members: Mapping[str, bytes], sheet: str) -> list[bytes]:
    """The XML of this sheet; or of all, if the workbook does not tell which is which."""
    with suppress(KeyError, StopIteration, ElementTree.ParseError):
        entry = next(each for each in ElementTree.fromstring(members["xl/workbook.xml"]).iter() if _is(each, sheet))
        link = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
        links = ElementTree.fromstring(members["xl/_rels/workbook.xml.rels"])
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        return [members[target[1:] if target.startswith("/") else f"xl/{target}"]]
    return [xml for name, xml in members.items() if name.startswith("xl/worksheets/")]


def _is(element: ElementTree.Element, sheet: str) -> bool:
    return element.tag.endswith("}sheet") and element.get("name") == sheet


def check_extent(xml: bytes, title: str) -> None:
    """A sheet is held as a full rectangle, so one stray far cell can fill the memory."""
    filled = xml.count(b"</c>") + xml.count(b":c>")
    limit = min(MAX_SHEET_CELLS, max(ALWAYS_READ_CELLS, MAX_CELLS_PER_FILLED * filled))
    row_numbers = re.findall(rb'row r="(\d{1,9})"', xml)
    is_narrow = not re.search(rb' r="[A-Z]{2}', xml)
    if is_narrow and row_numbers and 26 * max(map(int, row_numbers)) <= limit:
        return  # which spares most sheets the look at each cell

    last_row, labels = 0, {b"A"}
    for cell in _FILLED_CELL.finditer(xml):
        labels.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    last_column = max(labels, key=_column_number)
    span = last_row * _column_number(last_column)
    if span > limit:
        raise LimitError(
            f"{title} reaches to row {last_row:,} and column {last_column.decode()}. It spans {span:,} cells, and "
            f"with {filled:,} filled the limit is {limit:,}. Delete the stray cells far from the table, "
            "or save the table as CSV."
        )


def _column_number(label: bytes) -> int:
    number = 0
    for letter in label:
        number = 26 * number + letter - ord("A") + 1
    return number


def with_errors_as_text(members: Mapping[str, bytes]) -> bytes | None:
    """fastexcel gives up on the newer error codes, such as #SPILL!. If there is one, a copy where they are text."""
    sheets = {name for name in members if name.startswith("xl/worksheets/")}
    if not any(_NEWER_ERROR.search(members[name]) for name in sheets):
        return None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name, xml in members.items():
            archive.writestr(name, re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', xml) if name in sheets else xml)
    return copy.getvalue()

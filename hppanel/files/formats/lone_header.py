"""A text file that holds a header and no rows."""

import csv

from hppanel.files.formats.containers import Content
from hppanel.files.request import Request

_SEPARATORS = ",;\t|"
_MOST_BYTES = 100_000


def lone_header(content: Content, request: Request) -> list[str]:
    """Its names, or none if the file is anything else."""
    if len(content.data) > _MOST_BYTES:
        return []
    lines = content.data[:].decode(request.encoding or "utf-8", "replace").lstrip("\ufeff").strip().splitlines()
    if len(lines) != 1:
        return []
    separator = request.separator or max(_SEPARATORS, key=lines[0].count)
    cells = next(csv.reader(lines, delimiter=separator))
    names = [cell.strip() or f"column_{place}" for place, cell in enumerate(cells, 1)]
    return names if len(set(names)) == len(names) > 1 else []

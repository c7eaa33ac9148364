r"""Writing a LaTeX `tabular` with the rules of booktabs, for a paper to `\input`."""

import re
from typing import IO

import polars as pl

from hppanel.common.phrases import quoted
from hppanel.files.writing.printed_cells import PrintedColumn, printed_columns
from hppanel.files.writing.settings import Settings

_ROWS_A_PAGE = 45
_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "`": r"\textasciigrave{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",  # the default text font has no straight quotation mark
        "−": "$-$",
    }
)
_LIGATURE = re.compile(r"([-',])(?=\1)")  # two of these would merge into a dash or a quotation mark
_BEYOND_PDFLATEX = re.compile(r"[^\x00-\u017eȘșȚț–—‘’‚“”„†‡•…‰€™]|[ĦħĸĿŀŉŦŧ]")

# In points, for the class article at its usual size, in Computer Modern.
_LINE_WIDTH = 345
_AROUND_COLUMN = 12
_USUAL_LETTER = 5.0
_LETTERS_BY_WIDTH = {
    2.8: "ijlf.,:;!'[]",
    3.5: " -_I",
    3.9: "rst()",
    4.4: "cez",
    5.5: "bdhknpquvxyS",
    7.3: "wABCDEFGHKLNOPQRTUVXYZ+=&",
    8.3: "m%#",
    9.7: "MW",
}
_WIDTHS = {letter: width for width, letters in _LETTERS_BY_WIDTH.items() for letter in letters}
_WIDE_SIGN = re.compile(r"\$-\$|\$\\infty\$|\\text[a-z]+\{[^}]*\}")  # each about as wide as a plus
_UNPRINTED = re.compile(r"\\kern0pt|^\{\}|\\")


def write_tex(frame: pl.DataFrame, file: IO[bytes], settings: Settings) -> list[str]:
    columns = printed_columns(frame, settings, mark_text=_escaped, mark_number=_signed)
    heading, *rows = (" & ".join(cells) + r" \\" for cells in zip(*(each.cells for each in columns), strict=True))
    alignment = "".join("r" if column.is_numeric else "l" for column in columns)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", heading, r"\midrule", *rows, r"\bottomrule"]
    table = "\n".join([*lines, r"\end{tabular}", ""])
    file.write(f"% Needs \\usepackage{{booktabs}}{_font_package(table)}\n{table}".encode())
    return _notes(table, frame.height, _width(columns))


def _escaped(text: str) -> str:
    escaped = _LIGATURE.sub(r"\1\\kern0pt", text.translate(_ESCAPES))
    # At the start of a row, these would be read as an argument of the line break or the rule before.
    return "{}" + escaped if escaped.startswith(("[", "*")) else escaped


def _signed(number: str) -> str:
    return number.replace("-", "$-$").replace("inf", r"$\infty$")


def _font_package(table: str) -> str:
    if _BEYOND_PDFLATEX.search(table):
        return r" and \usepackage{fontspec}"  # with fontenc, lualatex drops such letters
    return "" if table.isascii() else r" and \usepackage[T1]{fontenc}"


def _width(columns: list[PrintedColumn]) -> float:
    """An estimate, in points."""
    return sum(_AROUND_COLUMN + max(map(_cell_width, set(column.cells))) for column in columns)


def _cell_width(cell: str) -> float:
    printed = _UNPRINTED.sub("", _WIDE_SIGN.sub("+", cell.strip()))
    return sum(_WIDTHS.get(letter, _USUAL_LETTER) for letter in printed)


def _notes(table: str, rows: int, width: float) -> list[str]:
    notes = []
    if width > _LINE_WIDTH:
        notes.append(
            f"The table is about {round(width, -1):,.0f} pt wide, and will not fit an article's line of "
            f"{_LINE_WIDTH} pt. To shrink it, load the package graphicx, and write "
            r"\noindent\resizebox{\linewidth}{!}{\input{...}}."
        )
    if rows > _ROWS_A_PAGE:
        notes.append(
            f"A tabular of {rows:,} rows may run off the page. "
            "To break it, load the package longtable, and put that word for tabular at both ends."
        )
    if letters := list(dict.fromkeys(_BEYOND_PDFLATEX.findall(table))):
        notes.append(
            f"pdflatex may lack {quoted(letters, 3)}. Use lualatex or xelatex, load the package fontspec "
            r"and not fontenc, and name a font that has them in \setmainfont."
        )
    return notes

"""Writing Stata files, with pyreadstat."""

import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import polars as pl

from hppanel.common.parts import PARTS
from hppanel.common.scratch import scratch_folder
from hppanel.errors import OutputError
from hppanel.files.request import Labelling
from hppanel.files.writing.flatness import check_flat
from hppanel.files.writing.settings import Settings
from hppanel.periods.epochs import STATA_DAYS_TO_1970

_LONGEST_NAME = 32
_LARGEST_LONG = 2_147_483_620  # the numbers above stand for missing values
_STATA_14 = 14
_CLOSING_MARK = b"</stata_dta>"
_ENDING = re.compile(f"_({'|'.join(PARTS)})$")
_RESERVED = re.compile(
    r"_(all|b|coef|cons|n|N|pi|pred|rc|se|skip)|byte|double|float|if|int?|long|str(L|\d+)|using|with"
)


def write_stata(frame: pl.DataFrame, file: IO[bytes], settings: Settings) -> list[str]:
    labelling = settings.labelling or Labelling()
    check_flat(frame.drop(labelling.formats, strict=False))
    names = dict(zip(frame.columns, stata_names(frame.columns), strict=True))
    # pyreadstat takes only a path, and on Windows only that of a file which nobody has open.
    beside = Path(file.name).parent if hasattr(file, "name") else Path(tempfile.gettempdir())  # a file in memory
    with scratch_folder(beside) as folder:
        path = folder / "table.dta"
        _write_path(frame, str(path), names, labelling)
        with open(path, "rb") as written:
            shutil.copyfileobj(written, file)
    changes = [f"{old} -> {new}" for old, new in names.items() if old != new]
    return [f"Renamed columns for Stata: {'; '.join(changes)}."] if changes else []


def _write_path(frame: pl.DataFrame, path: str, names: dict[str, str], labelling: Labelling) -> None:
    import pandas as pd
    import pyreadstat

    dated = pl.Date, pl.Datetime
    formats = {column.name: "%td" if column.dtype == pl.Date else "%tc" for column in frame if column.dtype in dated}
    letters = {
        column.name: column.struct.field("letter").drop_nulls().unique().to_list()
        for column in frame.select(pl.col(pl.Struct))
    }

    def renamed(by_name: dict[str, Any]) -> dict[str, Any]:
        return {names[name]: value for name, value in by_name.items() if name in names and value}

    try:
        pyreadstat.write_dta(
            pd.DataFrame({names[column.name]: _cells(column) for column in frame}),
            path,
            version=_STATA_14,
            file_label=labelling.title,
            column_labels=renamed({old: old[:80] for old, new in names.items() if old != new} | labelling.variables),
            variable_value_labels=renamed(labelling.values),
            missing_user_values=renamed(letters),
            variable_format=renamed(formats | labelling.formats),
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        if re.search("(?i)unable to (write|open)|could not open", str(error)):
            raise OSError(str(error)) from error
        raise OutputError(f"Stata's format cannot hold this table: {error}. Write Parquet or CSV.") from error
    _check_whole(path)


def _check_whole(path: str) -> None:
    """Not every release of pyreadstat notices a full disk."""
    with open(path, "rb") as file:
        file.seek(max(os.path.getsize(path) - len(_CLOSING_MARK), 0))
        if file.read() != _CLOSING_MARK:
            raise OSError("it was cut short")


def stata_names(names: Sequence[str]) -> list[str]:
    """A long name loses its middle, not the ending that tells a cycle from a trend."""
    taken = {name for name in names if _valid(name) == name and len(name) <= _LONGEST_NAME}
    chosen = []
    for name in names:
        if name in taken and _valid(name) == name:
            chosen.append(name)
            continue
        ending = match[0] if (match := _ENDING.search(name)) else ""
        stem = _valid(name.removesuffix(ending))
        chosen.append(_unused(stem, ending, taken))
        taken.add(chosen[-1])
    return chosen


def _unused(stem: str, ending: str, taken: set[str]) -> str:
    end, count = ending, 1
    while (name := stem[: _LONGEST_NAME - len(end)] + end) in taken or _RESERVED.fullmatch(name):
        count += 1
        end = f"_{count}{ending}"
    return name


def _valid(name: str) -> str:
    """Stata allows the letters of any script, the digits 0 to 9 and the underscore. So not ½, ² or ٣."""
    composed = unicodedata.normalize("NFC", name)  # an accent joins its letter
    name = "".join(sign if sign.isalpha() or sign in "0123456789" else "_" for sign in composed)
    return f"_{name}" if not name or name[0].isdigit() or _RESERVED.fullmatch(name) else name


def _cells(column: pl.Series) -> Any:
    import pandas as pd

    if column.dtype == pl.Struct:  # numbers, and the letters of .a to .z
        numbers, letters = _cells(column.struct.field("number")), column.struct.field("letter")
        return np.where(letters.is_null(), np.array(pd.Series(numbers).tolist(), object), letters.to_numpy())
    if column.dtype == pl.Date:
        column = column.to_physical() + STATA_DAYS_TO_1970
    elif column.dtype == pl.Datetime:
        column = (column.dt.replace_time_zone(None).dt.epoch("ms") + STATA_DAYS_TO_1970 * 86_400_000).cast(pl.Float64)
    elif column.dtype == pl.Boolean:
        column = column.cast(pl.Int32)
    largest = np.abs(column.drop_nulls().cast(pl.Float64).to_numpy()).max(initial=0) if column.dtype.is_integer() else 0
    if column.dtype.is_integer() and largest <= _LARGEST_LONG:
        return pd.arrays.IntegerArray(column.fill_null(0).cast(pl.Int32).to_numpy(), column.is_null().to_numpy())
    if column.dtype.is_numeric() and largest < 2**53:
        return column.cast(pl.Float64).to_numpy()
    return column.cast(pl.String).fill_null("").to_numpy()

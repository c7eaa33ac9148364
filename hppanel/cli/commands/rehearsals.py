"""Work on synthetic frames that makes Numba compile what real ones need.

A kernel is compiled for each combination of types that it meets, and which kernels run depends on a frame's size
and on the order of its rows. A new quick path needs an entry in one of these tables that leads to it.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from hppanel.calls.credit import credit_gap
from hppanel.calls.filtering import filter_panels
from hppanel.cli.commands import preload
from hppanel.engine.vector.jit import SMALL
from hppanel.frames.tables import LARGE
from hppanel.methods.base import Method
from hppanel.methods.hp import HP

RunCommand = Callable[[list[str]], object]

_PERIODS = 128  # of the shortest panel
_MEDIUM, _LARGE = SMALL // _PERIODS, LARGE // _PERIODS  # the panels that pass each switch of size
_FEW = 1, 8  # panels: a series on its own, and some side by side
_MANY_SHORT = (1 << 15) + 1, 6  # panels and periods; so many panels are numbered in a wider type
_PANEL, _PERIOD, _VALUE = pl.col("panel"), pl.col("period"), pl.col("y")
_YEAR, _QUARTER = 1980 + _PERIOD // 4, _PERIOD % 4 + 1

_IDS = {"number": _PANEL, "number32": _PANEL.cast(pl.Int32), "name": pl.format("firm {}", _PANEL)}
_TIMES = {
    "date": pl.date(_YEAR, 3 * _QUARTER - 2, 1),
    "label": pl.format("{}Q{}", _YEAR, _QUARTER),
    "year": 1880 + _PERIOD,
    "calendar year": _YEAR.cast(pl.Int32),
    "quarter": _QUARTER.cast(pl.Int8),
}
_KEYS = (  # `by` and `time`
    ("name", "date"),
    ("name", "label"),
    ("name", "year"),
    ("number", "date"),
    ("number", "year"),
    ("number32", "date"),
    ("name", ["calendar year", "quarter"]),
)
_VALUES = {
    "y": _VALUE,
    "late": pl.when(_PERIOD >= 3).then(_VALUE),
    "holed": pl.when((_PERIOD != 60) | (_PANEL > 0)).then(_VALUE),
    "whole": _VALUE.cast(pl.Int64),
    "decimal": pl.when(_PERIOD >= 3).then(_VALUE).cast(pl.Decimal(18, 4)),
}
_VIEWS = {  # for a method that names columns
    "trend": pl.when(_PERIOD == 40).then(100.0),
    "cycle": pl.when(_PERIOD == 80).then(0.0),
    "growth": pl.when(_PERIOD == 100).then(0.0),
}
_ORDERS = {
    "in order": [_PANEL, _PERIOD],
    "newest first": [_PANEL, -_PERIOD],
    "last rows appended": [_PERIOD.max().over(_PANEL) == _PERIOD, _PANEL, _PERIOD],
    "by date": [_PERIOD, _PANEL],
    "shuffled": [pl.int_range(pl.len()).shuffle(seed=0)],
}
_COMMANDS = (
    "filter late --log",
    "filter y --one-sided",
    "credit-gap --credit late --gdp y --gdp-basis quarterly",
    "update late --log --to 2005 --state",
    "update late --log --old skip --state",
)


def rehearse_method(method: Method) -> None:
    """A method's own kernels are the same at any size, and some methods are slow on a large frame."""
    _filter_in_every_way(method, _FEW)


def rehearse_sizes() -> None:
    """The steps around a method have kernels for large frames."""
    _filter_in_every_way(HP(), [*_FEW, _MEDIUM, _LARGE])


def _filter_in_every_way(method: Method, sizes: Sequence[int]) -> None:
    parts = {column: part for part, column in method.columns.items()}
    method = method.renaming(parts.__getitem__)
    sides = [False] if "one_sided" in method.refusals else [False, True]
    for panels in sizes:
        for frame in _in_each_library(_synthetic(panels)):
            for column, one_sided, log in product(_VALUES, sides, [False, True]):
                gaps: Any = "split" if column == "holed" else "raise"
                filter_panels(
                    frame, column, by="name", time="date", method=method, one_sided=one_sided, log=log, gaps=gaps
                )
            if True in sides:
                credit_gap(frame, ratio="late", by="name", time="date", method=method)
                credit_gap(frame, credit="late", gdp="y", gdp_basis="quarterly", by="name", time="date", method=method)


def rehearse_layouts() -> None:
    """Finding each row's place takes the same kernels for every method, and none in a small frame."""
    call = partial(filter_panels, columns="late", log=True)
    for synthetic in _synthetic(_MEDIUM), _synthetic(_LARGE), _synthetic(*_MANY_SHORT):
        for order in _ORDERS.values():
            rows = synthetic.sort(order).select("late", *_IDS, *_TIMES)
            for frame, (by, time) in product(_in_each_library(rows), _KEYS):
                call(frame, by=by, time=time)
        with_objects = synthetic.select("late", "name", "date").to_arrow().to_pandas()  # as from pandas.read_parquet
        call(with_objects, by="name", time="date")
        call(with_objects.set_index(["name", "date"]), by="name", time="date")


def rehearse_command(run_command: RunCommand, folder: Path) -> None:
    preload.rehearse(log=True)
    preload.rehearse(log=False)
    frame = _synthetic(_LARGE).select("name", "date", "y", "late")
    for kind in "csv", "parquet":
        source, result = folder / f"source.{kind}", folder / f"result.{kind}"
        getattr(frame, f"write_{kind}")(source)
        for command in _COMMANDS:
            name, *flags = command.split()
            if name == "update":
                flags.append(str(folder / f"state from {kind}.parquet"))
            run_command([name, str(source), *flags, "--by", "name", "--time", "date", "-o", str(result), "--quiet"])


def _synthetic(panels: int, periods: int = _PERIODS) -> pl.DataFrame:
    """Random walks of unequal lengths, with a column for each kind of id, time and value."""
    lengths = periods + np.arange(panels) % 4
    steps = np.random.default_rng(0).normal(size=lengths.sum())
    frame = pl.DataFrame({"panel": np.repeat(np.arange(panels), lengths), "step": steps})
    frame = frame.with_columns(
        period=pl.int_range(pl.len()).over(_PANEL), y=100 + pl.col("step").cum_sum().over(_PANEL)
    )
    return frame.with_columns(**_IDS, **_TIMES, **_VALUES, **_VIEWS).rechunk()


def _in_each_library(frame: pl.DataFrame) -> Iterator[Any]:
    yield frame
    yield frame.to_pandas()

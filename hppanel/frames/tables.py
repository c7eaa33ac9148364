"""Long frames of any library behind one interface.

Each kind uses only its own library and NumPy. Polars, for one, hangs in a forked child, and a
pandas user should not meet that.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.common.phrases import unknown_column
from hppanel.engine.vector.threads import over_rows
from hppanel.errors import HPPanelError
from hppanel.frames.values import is_a
from hppanel.panels.grouping import PROBE_ROWS, Ids, looks_shuffled
from hppanel.periods.times import TimeColumn


def open_table(data: Any, what: str = "The data") -> "Table":
    if is_a(data, "polars", "DataFrame"):
        from hppanel.frames.polars_table import PolarsTable

        return PolarsTable(data, data.columns)
    if is_a(data, "pandas", "DataFrame"):
        from hppanel.frames.pandas_table import PandasTable

        columns = list(data.columns)
        return PandasTable(data, columns + [name for name in data.index.names if name not in (None, *columns)])
    if is_a(data, "pyarrow", "Table", "RecordBatch"):
        from hppanel.frames.arrow_table import ArrowTable

        return ArrowTable(data, data.column_names)
    raise HPPanelError(
        f"{what} is a {type(data).__module__.partition('.')[0].replace('builtins', 'Python')} {type(data).__name__}. "
        "Give a pandas or Polars DataFrame or an Arrow table. For arrays and Series there is hpfilter."
    )


class Table(ABC):
    """A user's frame. A *column* below is one of the frame's own library."""

    failures: ClassVar[tuple[type[Exception], ...]]  # what the library raises for a type it cannot handle

    def __init__(self, data: Any, names: Sequence[Hashable]) -> None:
        self.data, self.names, self.rows = data, list(names), len(data)

    def require(self, name: Hashable) -> None:
        if name not in self.names:
            raise HPPanelError(unknown_column(name, self.names))
        if self.names.count(name) > 1:
            raise HPPanelError(f"Several columns are called {name!r}. Rename all but one.")

    def ids(self, name: Hashable, threads: int | None) -> Ids:
        column = self.column(name)
        if (plain := self._plain(name, column)) is not None:
            return Ids(plain.values, plain.missing)
        try:
            if self._compares(column) and not looks_shuffled(len(self._changes(column[:PROBE_ROWS])), self.rows):
                # Comparing neighbours is much cheaper than hashing every row.
                found = over_rows(lambda low, high: self._changes(column[low : high + 1]) + low, self.rows - 1, threads)
                offsets = np.concatenate([[0], *found, [self.rows]])
                return Ids(self._factorize(self.take(column, offsets[:-1]))[0], None, offsets)
            codes = self._factorize(column)[0]
        except self.failures:
            raise HPPanelError(f"The values of column {name!r} cannot serve as ids. Convert them to text.") from None
        return Ids(codes, codes < 0 if len(codes) and codes.min() < 0 else None)

    def times(self, name: Hashable) -> TimeColumn:
        column = self.column(name)
        if (plain := self._plain(name, column)) is not None:
            return plain
        try:
            codes, found = self._factorize(column)
        except self.failures:
            raise HPPanelError(f"The values of column {name!r} cannot serve as times. Convert them to dates.") from None
        return TimeColumn(name, codes, codes < 0 if len(codes) and codes.min() < 0 else None, self.as_list(found))

    def cells(self, name: Hashable, rows: Any) -> list[Any]:
        return self.as_list(self.take(self.column(name), np.asarray(rows, np.int64)))

    def texts(self, choices: Sequence[str], picks: Ints) -> Any:
        """A new column with the chosen text in each row."""
        return self.take(self.new_column(list(choices)), picks)

    @abstractmethod
    def column(self, name: Hashable) -> Any: ...

    @abstractmethod
    def numbers(self, name: Hashable) -> Floats: ...

    @abstractmethod
    def attach(self, columns: Mapping[str, Floats], complete: bool) -> Any:
        """The frame with more columns. `complete` promises that they hold no NaN."""

    @abstractmethod
    def take(self, column: Any, rows: Ints, nullable: bool = False) -> Any:
        """Some rows of a column. If `nullable`, row -1 gives a missing value."""

    @abstractmethod
    def as_list(self, column: Any) -> list[Any]:
        """Python values, with None for missing ones."""

    @abstractmethod
    def new_column(self, values: Any, like: Any = None) -> Any:
        """From a NumPy array or a list of texts; or from any list, in the type of the column `like`."""

    @abstractmethod
    def stack(self, columns: Sequence[Any]) -> Any:
        """Columns of related types, one below the other."""

    @abstractmethod
    def new_frame(self, columns: Mapping[Any, Any]) -> Any: ...

    @abstractmethod
    def convert(self, frame: Any) -> Any:
        """A frame of any kind in this kind."""

    @abstractmethod
    def _plain(self, name: Hashable, column: Any) -> TimeColumn | None:
        """The column as it lies in memory, if it holds numbers or dates."""

    @abstractmethod
    def _factorize(self, column: Any) -> tuple[Ints, Any]:
        """Codes, with -1 for missing, and the column of values that they index."""

    @abstractmethod
    def _compares(self, column: Any) -> bool:
        """Whether `_changes` applies: the column is text, with rows and with none missing."""

    @abstractmethod
    def _changes(self, column: Any) -> Ints:
        """The rows that differ from the row before."""

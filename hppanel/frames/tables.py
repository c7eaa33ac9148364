"""Long frames of any library behind one interface.

Each kind uses only its own library and NumPy. Polars, for one, hangs in a forked child, and a
pandas user should not meet that.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.options import is_number
from hppanel.common.phrases import no_such_column
from hppanel.engine.grouping import integers as keying
from hppanel.engine.grouping.folding import differ_clearly
from hppanel.engine.grouping.texts import Texts, text_breaks
from hppanel.engine.vector.columns import Output, Source
from hppanel.engine.vector.jit import SMALL
from hppanel.errors import ColumnError, HPPanelError
from hppanel.notices import Notice
from hppanel.periods.whole_column import TimeColumn

PROBE_ROWS = 4096
LARGE = 1 << 17  # from this many rows, a column is read where it lies


class Ids(NamedTuple):
    """An id column as numbers that are equal where the ids are."""

    values: NDArray[Any]
    missing: Flags | None = None
    offsets: Ints | None = None  # if given, each value stands for a run of rows
    distinct: Any = None  # for ids that might look alike: the column, with each id once, that the values index

    def per_row(self) -> NDArray[Any]:
        return self.values if self.offsets is None else np.repeat(self.values, np.diff(self.offsets))

    def at(self, rows: Ints) -> NDArray[Any]:
        """The ids at these rows, which must include the start of every run of equal ids."""
        if len(rows) == len(self.values):
            return self.values
        return self.values[rows if self.offsets is None else np.searchsorted(self.offsets, rows, side="right") - 1]


def looks_shuffled(changes_in_probe: int, rows: int) -> bool:
    return rows > SMALL and changes_in_probe > PROBE_ROWS * 0.75


def missing_codes(codes: Ints) -> Flags | None:
    return codes < 0 if len(codes) and codes.min() < 0 else None


class Table(ABC):
    """A user's frame. A *column* below is one of the frame's own library."""

    failures: ClassVar[tuple[type[Exception], ...]]  # what the library raises for a type it cannot handle
    has_nulls: ClassVar[bool] = True  # missing results are null, not NaN
    row_numbers: Ints | None = None  # in the whole data set, if this is a part of one

    def __init__(self, data: Any, names: Sequence[Hashable]) -> None:
        self.data, self.rows = data, len(data)
        self.names, self._counts = list(names), Counter(names)

    def __contains__(self, name: Hashable) -> bool:
        return name in self._counts

    @property
    def takes_bits(self) -> bool:
        """Whether `attach` can use an output's bits, and so save a pass over it."""
        return self.has_nulls and self.rows >= LARGE

    def require(self, name: Hashable) -> None:
        if name not in self:
            raise no_such_column(name, self.names)
        if self._counts[name] > 1:
            raise ColumnError(f"Several columns are called {name!r}. Rename all but one.")

    def numbers(self, name: Hashable) -> Floats:
        """A whole column as float64, with NaN for missing."""
        return self.source([name]).whole()

    def dummies(self, name: Hashable) -> Floats:
        """Like `numbers`, with True and False as 1 and 0. Any other cell that is no number becomes infinite."""
        with suppress(HPPanelError):
            return self.numbers(name)
        try:
            codes, found = self._factorize(self.column(name))
        except self.failures:
            raise ColumnError(f"The values of column {name!r} are not numbers. Convert them to 0 and 1.") from None
        cells = self.as_list(found)
        numbers = [float(cell) if is_number(cell) or isinstance(cell, bool | np.bool_) else np.inf for cell in cells]
        return np.array([*numbers, np.nan])[codes]

    def source(self, names: Sequence[Hashable]) -> Source:
        """These columns of numbers, one below the other."""
        if len(names) == 1:
            return self._source(names[0])
        matrix = self._matrix(names)
        return Source.of(np.concatenate([*map(self.numbers, names)]) if matrix is None else matrix.ravel("F"))

    def ids(self, name: Hashable, threads: int | None) -> Ids:
        column = self.column(name)
        if (plain := self._plain(name, column)) is not None:
            return Ids(plain.values, plain.missing)
        try:
            texts = self._texts(column) if self.rows >= LARGE else None
            starts = self._run_starts(column, texts, threads) if self.rows >= LARGE else None
            if starts is not None:
                offsets = np.append(starts, self.rows)
                if texts is not None and differ_clearly(texts, starts):
                    return Ids(np.arange(len(starts)), None, offsets)
                heads, _, found = self._encode(self.take(column, starts), threads)
                return Ids(heads, None, offsets, found)
            codes, missing, found = self._encode(column, threads)
        except self.failures:
            raise ColumnError(f"The values of column {name!r} cannot serve as ids. Convert them to text.") from None
        return Ids(codes, missing, distinct=found)

    def differ_clearly(self, column: Any, rows: Ints) -> bool:
        """Whether these texts differ in more than letter case and spaces. False may also mean that it is not known."""
        if self.rows < LARGE or not len(rows) or (texts := self._texts(column)) is None:
            return False
        return differ_clearly(texts, rows)

    def times(self, name: Hashable, threads: int | None = None) -> TimeColumn:
        column = self.column(name)
        if (plain := self._plain(name, column)) is not None:
            return plain
        try:
            codes, missing, found = self._encode(column, threads)
        except self.failures:
            raise ColumnError(f"The values of column {name!r} cannot serve as times. Convert them to dates.") from None
        return TimeColumn(name, codes, missing, self.as_list(found))

    def _run_starts(self, column: Any, texts: Sequence[Texts] | None, threads: int | None) -> Ints | None:
        """Where each run of one id starts, if the runs are long. Comparing neighbours is cheaper than hashing."""
        if texts is not None:
            if looks_shuffled(len(text_breaks(texts, PROBE_ROWS, 1)), self.rows):
                return None
            return np.append(0, text_breaks(texts, self.rows, threads))
        return None if (codes := self._codes(column)) is None else code_run_starts(codes, threads)

    def _encode(self, column: Any, threads: int | None) -> tuple[Ints, Flags | None, Any]:
        """A code for each row, which rows are missing, and the column of values that the codes index."""
        if self.rows >= LARGE and (texts := self._texts(column)) is not None:
            from hppanel.engine.grouping.dictionary import number_texts

            codes, first_rows = number_texts(texts, threads)
            return codes, None, self.take(column, first_rows)
        codes, found = self._factorize(column)
        return codes, missing_codes(codes), found

    def cells(self, name: Hashable, rows: Any) -> list[Any]:
        return self.as_list(self.take(self.column(name), np.asarray(rows, np.int64)))

    def frame_at(self, rows: Ints) -> Any:
        """The frame with only these rows."""
        return self.new_frame({name: self.take(self.column(name), rows) for name in self.names})

    def unused_index(self, by: Sequence[Hashable]) -> tuple[Notice, ...]:
        """A remark, if the frame has an index that a call without `time` should have used."""
        return ()

    def texts(self, choices: Sequence[str], picks: Ints) -> Any:
        """A new column with the chosen text in each row."""
        return self.take(self.new_column(list(choices)), picks)

    @abstractmethod
    def column(self, name: Hashable) -> Any: ...

    @abstractmethod
    def attach(self, columns: Mapping[str, Output]) -> Any:
        """The frame with more columns."""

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
    def _source(self, name: Hashable) -> Source: ...

    @abstractmethod
    def _matrix(self, names: Sequence[Hashable]) -> Floats | None:
        """Several columns in one call of the library, if they are all plain numbers."""

    @abstractmethod
    def _texts(self, column: Any) -> Sequence[Texts] | None:
        """The column's memory, if it is text with none missing."""

    @abstractmethod
    def _codes(self, column: Any) -> Ints | None:
        """The codes that a column of categories holds, if none is missing."""


def code_run_starts(codes: Ints, threads: int | None) -> Ints | None:
    if looks_shuffled(len(keying.breaks(codes[:PROBE_ROWS], 0, 1)), len(codes)):
        return None
    return np.append(0, keying.breaks(codes, 0, threads))

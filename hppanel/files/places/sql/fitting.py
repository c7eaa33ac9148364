"""A column in the type of its target, without loss. Neither ADBC nor a database would refuse all that does not fit."""

import polars as pl

from hppanel.errors import OutputError
from hppanel.notices import Cases

_NUMBER = r"^-?(?<whole>\d+)\.?(?<fraction>\d*)(?:e(?<exponent>[+-]?\d+))?$"
_DAY = 86_400_000_000  # in microseconds


def plain(column: pl.Series) -> pl.Series:
    """Categories become text, and NaN a missing value."""
    dtype = column.dtype
    if dtype.is_nested() or isinstance(dtype, pl.BaseExtension) or dtype == pl.Duration:
        raise OutputError(f"Column {column.name!r} has type {dtype}. Leave it out, or write Parquet.")
    if dtype in (pl.Categorical, pl.Enum, pl.Null):
        return column.cast(pl.String)
    return column.cast(pl.Float64).fill_nan(None) if dtype.is_float() else column


def misfit(name: str, value: object, kind: str, advice: str = "") -> OutputError:
    return OutputError(
        f"Column {name!r} holds {str(value)!r}, which the type {kind} cannot hold as it is. "
        f"{advice}Change the type of the table's column, or write to a new table.",
        cases=Cases.of({"column": name}),
    )


def require(column: pl.Series, fits: pl.Series, kind: str, advice: str = "") -> None:
    lost = column.filter(column.is_not_null() & ~fits.fill_null(False))
    if len(lost):
        raise misfit(column.name, lost[0], kind, advice)


def as_text(column: pl.Series, kind: str, longest: int | None = None) -> pl.Series:
    if column.dtype == pl.Binary:
        return _nothing(column, pl.String, kind)
    if column.dtype == pl.Time:
        text = column.dt.to_string("%T%.f")
    elif column.dtype == pl.Datetime:
        text = column.dt.to_string("%F %T%.f" + ("%:z" if getattr(column.dtype, "time_zone", None) else ""))
    else:
        text = column.cast(pl.String)
    if longest is not None:
        require(column, text.str.len_chars() <= longest, kind)
    return text


def as_number(column: pl.Series, dtype: type[pl.DataType], kind: str) -> pl.Series:
    """Also for true and false, which count as 1 and 0."""
    if column.dtype == dtype:
        return column
    if column.dtype == pl.String or column.dtype.is_decimal():
        column = _spelled_numbers(column, kind)
    if not (column.dtype.is_numeric() or column.dtype == pl.Boolean):
        return _nothing(column, dtype, kind)
    converted = column.cast(dtype, strict=False)
    fits = converted.cast(column.dtype, strict=False) == column
    if dtype == pl.Float32 and column.dtype.is_float():  # 0.1 still reads 0.1
        fits |= converted.cast(pl.String).cast(pl.Float64) == column
    require(column, fits, kind)
    return converted


def as_decimal_text(column: pl.Series, kind: str, precision: int | None = None, scale: int = 0) -> pl.Series:
    """For NUMERIC. The shortest spelling of a float stands for it."""
    text = as_text(column, kind)
    if not column.dtype.is_numeric():
        require(column, is_plain_number(text), kind)
    if precision is not None:
        digits, places = _digits_and_places(text)
        is_zero = digits == 0
        require(column, is_zero | (digits - places <= precision - scale), kind)
        require(column, is_zero | (places <= scale), kind, f"--digits {scale} rounds results. " if scale >= 0 else "")
    return text


def as_time(column: pl.Series, kind: str, *, is_date: bool = False, places: int = 6) -> pl.Series:
    """Dates, or timestamps in UTC with so many places of a second."""
    times = column
    if column.dtype == pl.String:
        text = column.str.replace("T", " ").str.replace(r"^(\d{4}-\d\d-\d\d)$", "${1} 00:00:00")
        is_iso = text.str.contains(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,6})?$")
        require(column, is_iso, kind)
        times = text.str.to_datetime("%F %T%.f", time_unit="us", strict=False)
    elif column.dtype not in (pl.Date, pl.Datetime):
        return _nothing(column, pl.Date if is_date else pl.Datetime, kind)
    if times.dtype == pl.Datetime:
        require(column, times.dt.nanosecond() % 1000 == 0, kind)
        times = times.dt.replace_time_zone(None) if is_date else times
    ticks = times.dt.epoch("us")
    require(column, ticks % (_DAY if is_date else 10 ** (6 - places)) == 0, kind)
    return (ticks // _DAY).cast(pl.Date) if is_date else ticks.cast(pl.Datetime("us"))


def as_bytes(column: pl.Series, kind: str) -> pl.Series:
    return column if column.dtype == pl.Binary else _nothing(column, pl.Binary, kind)


def is_plain_number(text: pl.Series) -> pl.Series:
    """A code such as 007 or 1E5 is more than its number."""
    return text.str.contains(r"^-?(0|[1-9]\d*)(\.\d+)?$")


def _spelled_numbers(column: pl.Series, kind: str) -> pl.Series:
    text = column.cast(pl.String)
    require(column, is_plain_number(text), kind)
    whole = text.str.replace(r"\.0+$", "").cast(pl.Int64, strict=False)
    if whole.null_count() == text.null_count():
        return whole
    numbers = text.cast(pl.Float64)
    require(column, _digits(numbers.cast(pl.String)) == _digits(text), kind)
    return numbers


def _digits(text: pl.Series) -> pl.Series:
    """The significant ones."""
    return text.str.replace_all(r"e.*|[-.]", "").str.strip_chars("0")


def _digits_and_places(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """How many digits are significant, and the place of the last: 2 and 3 for 0.012, and 2 and -1 for 120."""
    whole, fraction, exponent = text.str.extract_groups(_NUMBER).struct.unnest()
    last = (whole + fraction).str.strip_chars_end("0").str.len_bytes().cast(pl.Int64)
    places = last - whole.str.len_bytes() - exponent.cast(pl.Int64).fill_null(0)
    return _digits(text).str.len_bytes().cast(pl.Int64), places


def _nothing(column: pl.Series, dtype: type[pl.DataType], kind: str) -> pl.Series:
    """Only missing values pass between types that have nothing in common."""
    require(column, column.is_null(), kind)
    return pl.Series(column.name, dtype=dtype).extend_constant(None, len(column))

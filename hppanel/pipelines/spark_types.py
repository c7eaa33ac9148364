"""Spark's types as Arrow's, and back. PySpark's own functions for this are internal, and change between releases."""

from typing import Any
from zoneinfo import available_timezones

import pyarrow as pa
from pyspark.sql import types

_PAIRS = [
    (types.ByteType(), pa.int8()),
    (types.ShortType(), pa.int16()),
    (types.IntegerType(), pa.int32()),
    (types.LongType(), pa.int64()),
    (types.FloatType(), pa.float32()),
    (types.DoubleType(), pa.float64()),
    (types.BooleanType(), pa.bool_()),
    (types.StringType(), pa.string()),
    (types.BinaryType(), pa.binary()),
    (types.DateType(), pa.date32()),
    (types.TimestampType(), pa.timestamp("us", "UTC")),
    (types.TimestampNTZType(), pa.timestamp("us")),
    (types.DayTimeIntervalType(), pa.duration("us")),
    (types.NullType(), pa.null()),
]


def to_arrow(kind: Any) -> Any:
    """A type that can be no id, time or value becomes a list, which a job refuses."""
    if isinstance(kind, types.DecimalType):
        return pa.decimal128(kind.precision, kind.scale)
    return next((arrow for spark, arrow in _PAIRS if type(spark) is type(kind)), pa.list_(pa.null()))


def to_spark(kind: Any) -> Any:
    if pa.types.is_decimal(kind):
        return types.DecimalType(kind.precision, kind.scale)
    return next(spark for spark, arrow in _PAIRS if arrow == kind)


def is_collated(kind: Any) -> bool:
    return isinstance(kind, types.StringType) and kind != types.StringType()


def has_foreign_zone(frame: Any) -> bool:
    """Java knows zones such as GMT+8 that Python does not."""
    return frame.sparkSession.conf.get("spark.sql.session.timeZone") not in {"UTC", *available_timezones()}

"""Writing Parquet and Arrow, which hold every type as it is."""

from typing import IO

import polars as pl

from hppanel.files.writing.settings import Settings


def write_parquet(frame: pl.DataFrame, file: IO[bytes], settings: Settings) -> list[str]:
    # Zstandard's higher levels gain next to nothing on floats.
    frame.write_parquet(file, compression_level=1, metadata=settings.metadata)
    return []


def write_arrow(frame: pl.DataFrame, file: IO[bytes], settings: Settings) -> list[str]:
    import pyarrow as pa  # Polars writes no metadata of a schema

    table = pa.table(frame).unify_dictionaries().replace_schema_metadata(settings.metadata)
    with pa.ipc.new_file(file, table.schema) as writer:
        writer.write_table(table)
    return []

"""PostgreSQL's NUMERIC, which ADBC hands over as text in an opaque type. As an id or a time, the text serves."""

from typing import Any

import numpy as np

from hppanel.common.arrays import Floats

_NUMERIC = r"^(-?(0|[1-9]\d*)(\.\d+)?|-?inf|nan)$"


def is_numeric_text(kind: Any) -> bool:
    """Of a type of Arrow or Polars."""
    if hasattr(kind, "ext_name"):
        return kind.ext_name() == "arrow.opaque" and '"numeric"' in (kind.ext_metadata() or "")
    return getattr(kind, "type_name", None) == "numeric"


def from_objects(column: Any) -> Floats | None:
    """pandas drops the type and keeps Python's strings, so only their spelling tells. None for any other column."""
    import pyarrow as pa
    import pyarrow.compute as pc

    cells = np.asarray(column)
    if not isinstance(next((cell for cell in cells if cell is not None), None), str):
        return None
    try:
        text = pa.array(cells, pa.large_string(), from_pandas=True)
    except pa.ArrowException:
        return None
    if not pc.all(pc.match_substring_regex(text, _NUMERIC)).as_py():
        return None
    return text.cast(pa.float64()).to_numpy(zero_copy_only=False)

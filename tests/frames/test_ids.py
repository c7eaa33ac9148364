"""Ids are compared by value, however Arrow stores them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from samples import assert_close, walk

from hppanel import filter_panels, hpfilter, moments


def repeated_entries(names, kind):
    """Each panel's second half points to a second entry with the same value."""
    places = np.repeat(np.arange(2 * len(names)).reshape(2, -1).T.ravel(), 50)
    return pa.DictionaryArray.from_arrays(pa.array(places, pa.int32()), pa.array(names * 2, kind))


STORED = {
    "text views": lambda names: pa.array(np.repeat(names, 100).tolist(), pa.string_view()),
    "binary views": lambda names: pa.array([name.encode() for name in np.repeat(names, 100)], pa.binary_view()),
    "repeated texts": lambda names: repeated_entries(names, pa.string()),
    "repeated numbers": lambda names: repeated_entries(list(range(len(names))), pa.int64()),
}


@pytest.mark.parametrize("panels", [3, 1400])
@pytest.mark.parametrize("stored", STORED)
@pytest.mark.parametrize("in_pandas", [False, True])
def test_ids_of_any_arrow_type(panels, stored, in_pandas):
    y = walk((100, panels))
    ids = STORED[stored]([f"firm number {number}" for number in range(panels)])
    table = pa.table({"id": ids, "t": np.tile(np.arange(100), panels), "y": y.ravel("F")})
    frame = table.to_pandas(types_mapper=pd.ArrowDtype) if in_pandas else table
    assert_close(filter_panels(frame, "y", by="id", time="t")["y_cycle"], hpfilter(y).cycle.ravel("F"))
    assert len(moments(frame, "y", by="id", time="t")) == panels


@pytest.mark.parametrize("length", [10, 500])
@pytest.mark.parametrize("in_pandas", [False, True])
def test_dictionaries_that_together_outgrow_their_index(length, in_pandas):
    names = [f"firm {number}" for number in range(300)]
    places = pa.array(np.repeat(np.arange(100), length), pa.int8())
    ids = pa.chunked_array(pa.DictionaryArray.from_arrays(places, names[start:][:100]) for start in (0, 100, 200))
    y = walk((length, 300))
    table = pa.table({"id": ids, "t": np.tile(np.arange(length), 300), "y": y.ravel("F")})
    frame = table.to_pandas(types_mapper=pd.ArrowDtype) if in_pandas else table
    assert_close(filter_panels(frame, "y", by="id", time="t")["y_cycle"], hpfilter(y).cycle.ravel("F"))
    assert pa.array(moments(frame, "y", by="id", time="t")["id"]).to_pylist() == names

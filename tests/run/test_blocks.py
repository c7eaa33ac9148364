"""Frames large enough for the compiled paths and many blocks, against small pieces of themselves."""

import warnings

import numpy as np
import polars as pl
import pytest
from naive import dense_trend
from samples import as_polars, assert_close, ragged, shuffled

from hppanel import GapError, HPPanelError, credit_gap, filter_panels, update_panels
from hppanel.run import blocks

KEYS = {"by": "id", "time": "t"}
FULL = ragged(7000, shortest=1)
DRAWS = np.random.default_rng(1).random(len(FULL))
FRAME = FULL.with_columns(y=pl.when(pl.Series(DRAWS > 0.02)).then("y"), gdp=pl.col("y") / 3).filter(DRAWS < 0.99)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 20_001)
    with warnings.catch_warnings(action="ignore"):
        yield


def in_pieces(call, frame):
    return pl.concat(call(piece) for piece in frame.with_columns(piece=pl.col("id") // 500).partition_by("piece"))


def assert_same(actual, expected, names):
    actual = as_polars(actual).sort("id", "t")
    for name in names:
        assert actual[name].is_null().equals(expected[name].is_null())
        assert_close(actual[name], expected[name], 1e-9)


@pytest.mark.parametrize("gaps", ["skip", "split", "bridge"])
@pytest.mark.parametrize("options", [{}, {"log": True, "discard": 2, "one_sided": True}])
def test_filter(kind, gaps, options):
    def call(frame):
        return filter_panels(frame, "y", gaps=gaps, **KEYS, **options)

    expected = in_pieces(call, FRAME)
    sliced = pl.concat([FRAME[:3], FRAME[:70_001], FRAME[70_001:]], rechunk=False)[3:]
    for frame in FRAME, sliced, shuffled(FRAME), FRAME.sort("t", "id"):
        assert_same(call(kind(frame)), expected, ["y_cycle", "y_trend"])


@pytest.mark.parametrize("options", [{}, {"log": True}, {"log": True, "one_sided": True, "discard": 2}])
def test_a_call_that_looks_for_no_gaps_equals_one_that_does(kind, options):
    """Null ends, text ids and dates, in the orders that have paths of their own."""
    first, last = (pl.col("t") - bound.over("id") for bound in (pl.col("t").min(), pl.col("t").max()))
    frame = FULL.with_columns(
        y=pl.when(first >= pl.col("id") % 4, -last >= pl.col("id") % 3).then("y"),
        name=pl.format("firm {}", "id"),
        day=pl.date(1980 + pl.col("t"), 1, 1),
    )
    expected = in_pieces(lambda piece: filter_panels(piece, "y", gaps="skip", lamb=100, **KEYS, **options), frame)
    for rows in frame, frame.sort("t", "id"), frame.sort("t", "name", descending=True):
        result = filter_panels(kind(rows), "y", by="name", time="day", lamb=100, **options)
        assert_same(result, expected, ["y_cycle", "y_trend"])


@pytest.mark.parametrize("value", [0, -1, -np.inf, np.inf])
@pytest.mark.parametrize("length", [1, 2, 30])
def test_a_value_without_a_logarithm_is_no_missing_end(value, length):
    odd = pl.DataFrame({"id": 7000, "t": range(length), "y": [*[1.0] * (length - 1), float(value)]}).cast(FULL.schema)
    with pytest.raises(HPPanelError, match=f"id=7000, column 'y' at {length - 1} is {value}"):
        filter_panels(pl.concat([FULL, odd]), "y", log=True, **KEYS)


@pytest.mark.parametrize("dtype", [pl.Int16, pl.UInt32, pl.Float32])
def test_other_number_types(kind, dtype):
    frame = FRAME.with_columns(pl.col("y").abs().cast(dtype))
    expected = filter_panels(frame.cast({"y": float}), "y", gaps="split", **KEYS)
    assert_same(filter_panels(kind(frame), "y", gaps="split", **KEYS), expected, ["y_trend"])


@pytest.mark.parametrize("gaps", ["skip", "split", "bridge"])
def test_credit_gap(gaps):
    def call(frame):
        return credit_gap(frame, credit="y", gdp="gdp", gdp_basis="quarterly", freq="Q", burn_in=3, gaps=gaps, **KEYS)

    for frame in FRAME, shuffled(FRAME):
        assert_same(call(frame), in_pieces(call, FRAME), ["credit_ratio", "credit_trend", "credit_gap", "buffer_guide"])


@pytest.mark.parametrize("gaps", ["split", "bridge"])
def test_update(gaps):
    frame = FRAME.drop_nulls()
    early, state = update_panels(frame.filter(pl.col("t") < 12), "y", gaps=gaps, discard=2, **KEYS)
    late, _ = update_panels(shuffled(frame.filter(pl.col("t") >= 12)), "y", state, gaps=gaps, discard=2, **KEYS)
    expected = filter_panels(frame, "y", one_sided=True, gaps=gaps, discard=2, **KEYS)
    assert_same(pl.concat([early, late]), expected, ["y_cycle", "y_trend"])


@pytest.mark.parametrize(
    ("value", "error", "words"),
    [(None, GapError, "2 panels"), (np.inf, HPPanelError, "1 more"), (0, HPPanelError, "is 0")],
)
@pytest.mark.parametrize("one_sided", [False, True])
def test_the_first_fault_is_named(value, error, words, one_sided):
    frame = ragged(7000, shortest=30).with_columns(
        pl.when(pl.col("id").is_in([3456, 6789]), t=22).then(value).otherwise("y").alias("y")
    )
    with pytest.raises(error, match="id=3456, column 'y' at 22") as caught:
        filter_panels(frame, "y", log=True, one_sided=one_sided, **KEYS)
    assert words in str(caught.value)


def test_many_columns(kind):
    frame = ragged(3, shortest=30)
    names = [f"y{number}" for number in range(40)]
    frame = frame.with_columns(
        pl.when(pl.col("t") >= n // 2).then(pl.col("y") * n).alias(y) for n, y in enumerate(names)
    )
    lambdas = {name: 10 + number // 15 for number, name in enumerate(names)}
    result = as_polars(filter_panels(kind(shuffled(frame)), names, lamb=lambdas, **KEYS)).sort("id", "t")
    for name in names:
        own = result.filter(id=1).drop_nulls(name)
        assert_close(own[f"{name}_trend"], dense_trend(own[name], lambdas[name]), 1e-6)
        assert result[f"{name}_cycle"].null_count() == frame[name].null_count()
    holed = frame.with_columns(y17=pl.when((pl.col("id") != 2) | (pl.col("t") != 25)).then("y17"))
    with pytest.raises(GapError, match="1 panel has a gap: id=2, column 'y17' at 25"):
        filter_panels(kind(holed), names, **KEYS)


def test_the_state_has_the_panels_as_they_first_appear():
    by_date = FULL.with_columns(pl.format("firm {}", "id").alias("id")).sort("t", maintain_order=True)
    _, state = update_panels(by_date, "y", **KEYS)
    assert state["id"].equals(by_date["id"].unique(maintain_order=True))

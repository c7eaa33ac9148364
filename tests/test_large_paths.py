"""The code for large frames gives the results of the code for small ones. All data is synthetic."""

import sys
from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from samples import KINDS, as_polars, assert_close, ragged, shuffled, walk
from size_switches import lower_switches

from hppanel import align, credit_gap, filter_panels, inspect_panels, moments, revisions, update_panels

pytestmark = pytest.mark.filterwarnings("ignore::hppanel.HPPanelWarning")

KEYS = {"by": "id", "time": "date"}
SPLIT = {**KEYS, "gaps": "split", "threads": 3}
OMIT = [("2005Q1", "2005Q3")]
ORDERS = {
    "sorted": lambda frame: frame,
    "newest first": pl.DataFrame.reverse,
    "by date": lambda frame: frame.sort("date", "id"),
    "shuffled": shuffled,
}
IDS = {"numbers": pl.col("id") * 1_000_003, "texts": pl.format("a long name of panel {}", "id")}


def sample(order, ids, kind):
    """Quarters in two chunks. `y` is complete, and `holed` has nulls at the ends of series and inside them."""
    frame = ragged(14, seed=5, shortest=20, longest=60)
    row = pl.int_range(pl.len())
    frame = frame.select(
        "y",
        id=IDS[ids],
        date=pl.date(2000 + pl.col("t") // 4, pl.col("t") % 4 * 3 + 1, 1),
        holed=pl.when((row % 97 > 0) & (row.over("id") > 1)).then(pl.col("y").reverse()),
        weight=1 + row % 3,
    )
    frame = ORDERS[order](frame)
    return KINDS[kind](pl.concat([frame[:203], frame[203:]], rechunk=False))


def in_two_updates(frame):
    rows = as_polars(frame)
    kind = next(convert for convert in KINDS.values() if type(convert(rows)) is type(frame))
    is_early = pl.col("date").dt.year() < 2008
    _, state = update_panels(kind(rows.filter(is_early)), "y", **KEYS)
    return update_panels(kind(rows.filter(~is_early)), "y", state, **KEYS)[0]


CALLS = {
    "plain": lambda frame: filter_panels(frame, "y", **KEYS, threads=3),
    "logs": lambda frame: filter_panels(frame, ["y", "holed"], log=True, percent=True, **SPLIT),
    "bridged": lambda frame: filter_panels(frame, "holed", gaps="bridge", one_sided=True, discard=3, **KEYS),
    "weighted": lambda frame: filter_panels(frame, "holed", weights="weight", omit=OMIT, se="se", **SPLIT),
    "cf": lambda frame: filter_panels(frame, "holed", method="cf", **SPLIT),
    "cf in real time": lambda frame: filter_panels(frame, "holed", method="cf", one_sided=True, **SPLIT),
    "hamilton": lambda frame: filter_panels(frame, "y", method="hamilton", **SPLIT),
    "credit gap": lambda frame: credit_gap(frame, credit="y", gdp="holed", gdp_basis="annual", burn_in=4, **SPLIT),
    "moments": lambda frame: moments(frame, ["y", "holed"], reference="y", **SPLIT),
    "revisions": lambda frame: revisions(frame, "y", discard=4, discard_end=4, **SPLIT),
    "update": in_two_updates,
    "inspect": lambda frame: inspect_panels(frame, ["y", "holed"], **KEYS),
    "align": lambda frame: align(frame, into="yearly", how="mean", **KEYS),
}


def count_calls(monkeypatch, names):
    """Count the calls of the package's functions of these names, wherever they are defined or imported."""
    counts = Counter()

    def counting(name, function):
        def counted(*arguments, **options):
            counts[name] += 1
            return function(*arguments, **options)

        return counted

    for module_name, module in list(sys.modules.items()):
        if module_name.startswith("hppanel."):
            for name in names & vars(module).keys():
                monkeypatch.setattr(module, name, counting(name, getattr(module, name)))
    return counts


def only_for_large(order, ids, kind):
    """Functions that a small frame does not reach, and a large one of this sort must."""
    names = {"_find_breaks", "_find_stretches", "_find_runs", "_logarithms", "_pool", "random_walk_by_fft"}
    if order == "newest first":
        names.add("_copy_runs")
    if order in ("by date", "shuffled"):
        names |= {"_place", "_gather", "_hash_codes" if ids == "numbers" else "number_texts"}
    elif ids == "texts":
        names.add("text_breaks")
    if order == "by date":
        names.add("_order_codes")
    if kind != "pandas":
        names.add("_blank_nulls")
    if kind == "pandas" and pd.Series(["text"]).dtype == object:  # before pandas 3, text is not in Arrow's memory
        names -= {"number_texts", "text_breaks"}
    return names


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("order", ORDERS)
def test_public_calls(order, ids, kind, monkeypatch, request):
    frame, watched = sample(order, ids, kind), only_for_large(order, ids, kind)
    with monkeypatch.context() as patch:
        lower_switches(patch)
        # Not among the switches for all tests, since the FFT moves the last digits of one-sided results.
        patch.setattr("hppanel.methods.christiano_fitzgerald._LONGEST_SUMMED", 32)
        counts = count_calls(patch, watched)
        as_large = {name: call(frame) for name, call in CALLS.items()}
    assert set(counts) == watched

    counts = count_calls(monkeypatch, watched)
    for name, call in CALLS.items():
        as_small = call(frame)
        assert type(as_large[name]) is type(as_small)
        assert_same(as_polars(as_large[name]), as_polars(as_small), name)
    assert not counts or request.config.getoption("--large")


def assert_same(actual, expected, name):
    floats = pl.selectors.float()
    assert actual.schema == expected.schema, name
    assert actual.null_count().equals(expected.null_count()), name
    assert_frame_equal(actual.drop(floats), expected.drop(floats))
    np.testing.assert_allclose(actual.select(floats), expected.select(floats), rtol=0, atol=1e-8, err_msg=name)


@pytest.mark.parametrize("one_sided", [False, True])
def test_a_long_series_in_pieces(one_sided, monkeypatch):
    frame = pl.DataFrame({"y": walk(5000)})
    whole = filter_panels(frame, "y", lamb=1600, one_sided=one_sided)
    lower_switches(monkeypatch)
    counts = count_calls(monkeypatch, {"sweep_pieces"})
    assert_close(filter_panels(frame, "y", lamb=1600, one_sided=one_sided)["y_cycle"], whole["y_cycle"], 1e-10)
    assert counts["sweep_pieces"]
